"""Defines the symbols of Bol Processor's expressions and rules, and cuts a line into them.

The lexer is written by hand because no fixed set of tokens describes it. Words may be run together,
as in `dhagena`, and where they divide depends on the file's own alphabet, on its convention for
notes, and on whether the rest of the run can then be read. A parser library such as lark would need
this module as its lexer all the same.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from enum import Enum, auto

from rtedit._errors import RteditError, quoted
from rtedit._progress import checkpoint
from rtedit.generate.bol.alphabet import MAX_WORD, Alphabet
from rtedit.generate.bol.lines import BRACKETED, CONTINUED
from rtedit.generate.bol.notes import NOTE, Convention, is_note

SILENCE, PROLONG, FILL = "-", "_", "_rest"
"""A silence of one unit, one more unit of the object before, and a silence of any time left."""


class Kind(Enum):
    """What sort of thing a symbol is."""

    OBJECT = auto()
    """A sound-object: a named sound without a pitch, such as `dha`."""
    NAME = auto()
    """A note, or a variable: the grammar decides."""
    OUT_TIME = auto()
    """An object that takes no time, written `<<a>>`. It becomes a grace note."""
    TIME_PATTERN = auto()
    """A declared name such as `t1`, which is silent and may stretch its beat."""
    NUMBER = auto()
    """A silence of that many units, such as `3/2`. A unit is the length of one note."""
    SPEED = auto()
    """A marker such as `/3` or `*2`, which sets how many units fill a beat."""
    SECTIONS = auto()
    """A section header, such as `4+4+4+4`, which gives the beats in each bar."""
    CONTROL = auto()
    """An instruction that begins with an underscore, such as `_vel(90)`."""
    HOMOMORPHISM = auto()
    """The name of a table that replaces the objects in the brackets after it."""
    SIGN = auto()
    """A brace, a bracket, a comma, a period, `#`, `SILENCE` or `PROLONG`."""
    MARKER = auto()
    """A sign such as `+`, which serves as a context in rules and takes no time."""
    FLAG = auto()
    """A test or a change of a counter in a rule, such as `/f - 1/`."""
    WILDCARD = auto()
    """`?` or `?1` in a rule, which stands for any one word."""


@dataclass(frozen=True)
class Symbol:
    """One word or sign of an expression or a rule.

    Its `text` includes any ties, as in `a&` and `&a`. Its `line` and `column` count from 1, are
    None where unknown, and play no part in comparisons.
    """

    kind: Kind
    text: str
    line: int | None = field(default=None, compare=False)
    column: int | None = field(default=None, compare=False)

    @property
    def name(self) -> str:
        """The text of a control without its arguments, or of an object without its ties."""
        return self.text.partition("(")[0] if self.kind is Kind.CONTROL else self.text.strip("&")

    @property
    def arguments(self) -> list[str]:
        """The texts between the brackets of a control. With no brackets, there is one, empty."""
        return [argument.strip() for argument in self.text.partition("(")[2][:-1].split(",")]

    def renamed(self, name: str) -> "Symbol":
        """Return the note or sound-object of another name, with this one's ties and place."""
        if name == self.name:
            return self
        kind = Kind.NAME if is_note(name) else Kind.OBJECT
        text = self.text.replace(self.name, name, 1)
        return replace(self, kind=self.kind if self.kind is Kind.OUT_TIME else kind, text=text)

    def error(self, cause: str) -> RteditError:
        """Return an error, for the caller to raise, with this symbol's line and column."""
        return RteditError(cause, self.line, self.column)

    def is_sign(self, *texts: str) -> bool:
        """Return whether this is one of these signs, and not a sound-object of that name."""
        return self.kind is Kind.SIGN and self.text in texts

    def is_control(self, *names: str) -> bool:
        """Return whether this is a control with one of these names, whatever its arguments."""
        return self.kind is Kind.CONTROL and self.name in names


_CONTROL = r"""(?i:
    _(?:rest|(?:vel|mod|pitch|press?|volume|articul|pan|map|transpose)(?:cont|step|fixed)
       |striated|smooth|retro|rndseq|ordseq|destru|randomize|stop|print
       |(?:print|step|trace)o(?:n|ff)
     )(?![a-z]|\((?![=:]))
    | _[a-z][a-z0-9]{0,30}[ ]?\((?!\s*[=:])[^()\n]*(?:\([^()\n]*\)[^()\n]*)*\))"""
"""One of the known controls that take no arguments, or any name with arguments in brackets."""
_LETTER = r"(?:[^\W\d_]|∆)"
_IN_WORD = rf"""(?:{_LETTER}|[0-9'"\#@%$`’])"""
_TOKEN = re.compile(
    rf"""[\s{CONTINUED}]+ | {BRACKETED.pattern}
    | (?:<<|«)\s*(?P<OUT_TIME>[^<>»\s]+)\s*(?:>>|»)
    | (?P<CONTROL>{_CONTROL})
    | (?P<FLAG>/\s*{_LETTER}[^/\n]*/)
    | (?P<SPEED>(?:/\s*|\*\*?|\\)[0-9]+)
    | (?P<SECTIONS>[0-9]+(?:\+[0-9]+)+)
    | (?P<decimal>[0-9]+\.[0-9]+)
    | (?P<NUMBER>[0-9]+(?:\s*/[0-9]+)?)
    | (?P<WILDCARD>\?[0-9]{{0,2}})
    | (?P<NAME>\|[^|\s]+\|)
    | '(?P<OBJECT>[^'\n]+)'
    | (?P<word>{_LETTER}{_IN_WORD}*)
    | (?P<HOMOMORPHISM>\*)
    | (?P<SIGN>\(\s*[=:]|[-–−_{{}},.•·…\#()])
    | (?P<MARKER>[+;=:!])
    | (?P<tie>&)
    """,
    re.VERBOSE,
)
"""The groups in capitals are named after a `Kind`. The other three need more work in `tokenise`."""
_VARIABLE = re.compile(rf"(?:{_IN_WORD}|(?!{_CONTROL})[-_](?={_LETTER}|[0-9]))+", re.VERBOSE)
_BETWEEN_WORDS = re.compile(r"[0-9]{1,9}(?=[^0-9])|#")
_ONE_LETTER = re.compile(r""".['"]*""")
_USUAL_TEXT = {"•": ".", "·": ".", "…": FILL, "–": SILENCE, "−": SILENCE}
"""The usual text for each sign that can be written in several ways."""
_NOTHING = ("lambda", "nil", "null", "empty")
"""The words for the empty string, with which a rule erases its left side."""
_TIED_KINDS = (Kind.OBJECT, Kind.NAME, Kind.TIME_PATTERN)


def tokenise(
    text: str, alphabet: Alphabet, line: int | None = None, offset: int = 0
) -> list[Symbol]:
    """Return the symbols in `text`, or raise `RteditError` at the first that cannot be read.

    `line` is its number in the file, and `offset` the number of columns before `text` in that line.

    >>> alphabet = Alphabet({"dha", "ge", "na"}, longest_word=3)
    >>> [symbol.text for symbol in tokenise("dhagena- C4&", alphabet)]
    ['dha', 'ge', 'na', '-', 'C4&']
    """
    symbols: list[Symbol] = []
    position, ends_tie = 0, False
    while position < len(text):
        checkpoint()
        match, column = _TOKEN.match(text, position), offset + position + 1
        if not match:
            word = text[position:].split()[0]
            raise RteditError(f"{quoted(word)} is not supported here", line, column)
        new, end = list[Symbol](), match.end()
        if match.lastgroup == "word":
            try:
                words, end = _words(text, position, end, alphabet)
            except RteditError as error:
                raise RteditError(error.cause, line, column) from None
            new = [Symbol(kind, word, line, column) for kind, word in words]
        elif match.lastgroup == "tie":
            ends_tie = _read_tie(text, position, symbols, Symbol(Kind.SIGN, "&", line, column))
        elif match.lastgroup:
            new = [_symbol(match.lastgroup, match[match.lastgroup], line, column)]
        if new and ends_tie:
            new[0], ends_tie = replace(new[0], text="&" + new[0].text), False
        symbols += new
        position = end
    return symbols


def _symbol(group: str, word: str, line: int | None, column: int) -> Symbol:
    """Return the symbol for what a group of `_TOKEN` has matched, with its usual text."""
    if group == "decimal":
        raise RteditError(
            f"{quoted(word)} is not a length: write a fraction such as 1/2, "
            "or put spaces around a period",
            line,
            column,
        )
    if group in ("SPEED", "SECTIONS", "NUMBER") and re.search(r"[0-9]{10}", word):
        raise RteditError(f"{quoted(word)} has more digits than the limit of 9", line, column)
    if group == "CONTROL":
        name, bracket, arguments = word.partition("(")
        word = name.strip().lower() + bracket + arguments
    elif group != "OBJECT":
        word = "".join(word.split())
        word = _USUAL_TEXT.get(word, word)
    return Symbol(Kind.CONTROL if word == FILL else Kind[group], word, line, column)


def _read_tie(text: str, position: int, symbols: list[Symbol], tie: Symbol) -> bool:
    """Read the `&` at this position, and return whether it belongs to the word after it.

    If it belongs to an earlier object, add it to that one in `symbols`.
    """
    is_attached = position > 0 and not text[position - 1].isspace()
    following = text[position + 1 : position + 2]
    if is_attached and _begin_tie(symbols):
        return False
    if re.match(rf"{_LETTER}|['|]", following):
        return True
    # Imported scores tie silences too, which changes nothing.
    follows_silence = symbols and (symbols[-1].kind is Kind.NUMBER or symbols[-1].is_sign(SILENCE))
    if follows_silence or re.match(r"[-0-9]", following) or _begin_tie(symbols):
        return False
    raise tie.error("a tie (&) needs a note or a sound-object beside it")


def _begin_tie(symbols: list[Symbol]) -> bool:
    """Tie the last object to a later one, as in `a&` and `a _ _&`.

    Return False if the symbols do not end in an object that can take a tie.
    """
    index = len(symbols) - 1
    while index >= 0 and (symbols[index].is_sign(PROLONG) or symbols[index].kind is Kind.CONTROL):
        index -= 1
    if index < 0 or symbols[index].kind not in _TIED_KINDS or symbols[index].text.endswith("&"):
        return False
    symbols[index] = replace(symbols[index], text=symbols[index].text + "&")
    return True


def _words(
    text: str, start: int, end: int, alphabet: Alphabet
) -> tuple[list[tuple[Kind, str]], int]:
    """Return the words that are run together in `text[start:end]`, and the index after them.

    That may lie beyond `end`, since the name of a variable can hold hyphens and underscores.
    """
    run = text[start:end]
    if run in _NOTHING and run not in alphabet.words:
        return [], end
    if kind := _declared_kind(run, alphabet):
        return [(kind, run)], end
    # `C4_D4` and `C4D4` are notes, but `C4x` is a variable, as is `C4_x` in French.
    is_english = alphabet.convention in (None, Convention.ENGLISH)
    if run[0].isupper() and not (is_english and not NOTE.sub("", run)):
        variable = _variable(text, start, len(text))
        return [(Kind.NAME, variable)], start + len(variable)
    words = _split(run, alphabet)
    is_read = words and (NOTE.match(run) or alphabet.words)
    if not is_read and alphabet.has_scales:
        name = _variable(text, start, start + MAX_WORD)
        if alphabet.may_be_scale_note(name):
            return [(Kind.NAME, name)], start + len(name)
    if not words:
        raise RteditError(f"{quoted(run)} is not made of the alphabet's words")
    return words, start + sum(len(word) for _, word in words)


def _variable(text: str, start: int, end: int) -> str:
    """Return the longest name of a variable with which `text[start:end]` begins."""
    match = _VARIABLE.match(text, start, end)
    assert match
    return match[0]


def _declared_kind(word: str, alphabet: Alphabet) -> Kind | None:
    """Return the kind that the alphabet gives to a word, or None if it does not have the word."""
    if word in alphabet.time_patterns:
        return Kind.TIME_PATTERN
    if word in alphabet.homomorphisms:
        return Kind.HOMOMORPHISM
    if word not in alphabet.words:
        return None
    return Kind.NAME if is_note(word) else Kind.OBJECT


def _split(run: str, alphabet: Alphabet) -> list[tuple[Kind, str]]:
    """Cut a run of letters into words, each the longest that lets the rest be read.

    The words may stop short, before a variable or a last number. There are none if the run cannot
    be cut.
    """
    choices: dict[int, tuple[Kind, str]] = {}

    def can_go_on(at: int) -> bool:
        return at == len(run) or at in choices or not (run[at].islower() or run[at] in "'\"")

    for start in reversed(range(len(run))):
        checkpoint()
        for kind, word in _words_at(run, start, alphabet):
            if can_go_on(start + len(word)):
                choices[start] = kind, word
                break
    words, start = [], 0
    while start in choices:
        words.append(choices[start])
        start += len(choices[start][1])
    return words


def _words_at(run: str, start: int, alphabet: Alphabet) -> Iterator[tuple[Kind, str]]:
    """Yield the words that may begin here, likeliest first. With no alphabet, any letter is one."""
    if note := NOTE.match(run, start):
        yield Kind.NAME, note[0]
    for end in range(min(start + alphabet.longest_word, len(run)), start, -1):
        if kind := _declared_kind(run[start:end], alphabet):
            yield kind, run[start:end]
    if not alphabet.words and run[start].islower():
        letter = _ONE_LETTER.match(run, start)
        assert letter
        yield Kind.OBJECT, letter[0]
    if between := _BETWEEN_WORDS.match(run, start):
        yield (Kind.SIGN if between[0] == "#" else Kind.NUMBER), between[0]


def text_of(symbols: Iterable[Symbol]) -> str:
    """Return symbols as text, with spaces between them but not just inside braces and brackets."""
    words = (
        f"<<{symbol.text}>>" if symbol.kind is Kind.OUT_TIME else symbol.text for symbol in symbols
    )
    return re.sub(r"(?<=[{(]) | (?=[,})])", "", " ".join(words))
