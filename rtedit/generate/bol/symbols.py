"""The symbols of expressions and rules, and the alphabets that say where a word ends."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from enum import Enum, auto
from fractions import Fraction
from itertools import pairwise

from rtedit._errors import RteditError, quoted
from rtedit.rhythm.sound import Pitch


class Kind(Enum):
    OBJECT = auto()
    NAME = auto()
    """A note, or a variable: the grammar decides."""
    OUT_TIME = auto()
    NUMBER = auto()
    SPEED = auto()
    CONTROL = auto()
    SIGN = auto()
    FLAG = auto()
    WILDCARD = auto()


@dataclass(frozen=True)
class Symbol:
    kind: Kind
    text: str
    line: int | None = field(default=None, compare=False)
    column: int | None = field(default=None, compare=False)

    def fault(self, cause: str) -> RteditError:
        return RteditError(cause, self.line, self.column)

    def is_sign(self, *texts: str) -> bool:
        return self.kind is Kind.SIGN and self.text in texts


@dataclass
class Alphabet:
    words: set[str] = field(default_factory=set)
    mappings: dict[str, dict[str, str]] = field(default_factory=dict)
    """Its homomorphisms, by name."""


_FRENCH = dict(zip(("do", "re", "mi", "fa", "sol", "la", "si"), "CDEFGAB", strict=True))
_INDIAN = dict(zip(("sa", "re", "ga", "ma", "pa", "dha", "ni"), "CDEFGAB", strict=True))
_SUNG = rf"({'|'.join([*_FRENCH, *_INDIAN, 'ré'])})([#bk]?)([0-9])(?![0-9])"
_ENGLISH = r"([A-G])(#{0,2}|b{0,2})([0-9])"
_TOKEN = re.compile(
    rf"""\s+ | \[[^\]\n]*\]
    | <<\s*(?P<OUT_TIME>[^<>\s]+)\s*>>
    | (?P<CONTROL>_(?:rest|[a-z]+(?:cont|step|fixed)|striated|smooth
        |retro|rndseq|ordseq|destru|randomize)(?![a-zA-Z(])
        | _[a-zA-Z][a-zA-Z0-9]*\([^()\n]*(?:\([^()\n]*\)[^()\n]*)*\))
    | (?P<FLAG>/\s*[A-Za-z][^/\n]*/)
    | (?P<SPEED>/\s*[0-9]{{1,9}})
    | (?P<NUMBER>[0-9]{{1,9}}(?:/[0-9]{{1,9}})?)
    | (?P<WILDCARD>\?[0-9]?)
    | (?P<NAME>&?(?:[A-Z](?:[A-Za-z0-9'"]|\#(?![A-Z]))*|\|[^|\s]+\||{_SUNG})&?)
    | '(?P<OBJECT>[^'\n]+)'
    | (?P<word>&?[a-z][a-z']*&?)
    | (?P<SIGN>\(\s*[=:]|[-_{{}},.•…\#()*])
    """,
    re.VERBOSE,
)
_SAME = {"•": ".", "…": "_rest"}


def tokens(
    text: str, alphabet: Alphabet, line: int | None = None, offset: int = 0
) -> Iterator[Symbol]:
    position = 0
    while position < len(text):
        match, column = _TOKEN.match(text, position), offset + position + 1
        if not match:
            raise RteditError(
                f"{quoted(text[position:].split()[0])} is not supported here", line, column
            )
        position = match.end()
        kind = next((name for name, found in match.groupdict().items() if found is not None), None)
        if kind == "word":
            run = match[0].strip("&")
            words = [] if run in ("lambda", "nil") else _split(run, alphabet, line, column)
            for index, word in enumerate(words):
                before = not index and match[0][0] == "&"
                after = index + 1 == len(words) and match[0][-1] == "&"
                yield Symbol(Kind.OBJECT, "&" * before + word + "&" * after, line, column)
        elif kind:
            word = match[kind] if kind in ("OBJECT", "CONTROL") else "".join(match[kind].split())
            word = _SAME.get(word, word)
            yield Symbol(Kind.CONTROL if word == "_rest" else Kind[kind], word, line, column)


def _split(run: str, alphabet: Alphabet, line: int | None, column: int) -> list[str]:
    """Into the alphabet's words, the longest first that lets the rest be read, or into letters."""
    if not alphabet.words:
        return re.findall(r"[a-z]'*", run)
    longest = max(map(len, alphabet.words))
    ends = {len(run): len(run)}
    for start in range(len(run) - 1, -1, -1):
        choices = (
            end
            for end in range(min(start + longest, len(run)), start, -1)
            if end in ends and run[start:end] in alphabet.words
        )
        if end := next(choices, 0):
            ends[start] = end
    if 0 not in ends:
        raise RteditError(f"{quoted(run)} is not made of the alphabet's words", line, column)
    words, start = [], 0
    while start < len(run):
        words.append(run[start : ends[start]])
        start = ends[start]
    return words


def parse_alphabet(text: str) -> Alphabet:
    """Words, and under a name such as `*` the mappings `a --> b` of a homomorphism."""
    alphabet, mapping = Alphabet(), "*"
    for line in (line.partition("//")[0].strip() for line in text.split("\n")):
        if line == "*" or re.fullmatch(r"[A-Z]\w*", line):
            mapping = line
        elif line and not line.startswith(("-", "V.", "Date")):
            chain = [part.split() for part in line.split("-->")]
            alphabet.words.update(word for part in chain for word in part)
            for source, target in pairwise(chain):
                if source and target:
                    alphabet.mappings.setdefault(mapping, {})[source[-1]] = target[0]
    return alphabet


def pitch_named(name: str, *, indian: bool = False) -> Pitch | None:
    """Middle C is C4, do3 and sa4. `re` is in two conventions, so the caller says which."""
    if match := re.fullmatch(_ENGLISH, name):
        step, signs, octave = match[1], match[2], int(match[3])
    elif match := re.fullmatch(_SUNG, name):
        syllable, signs = match[1].replace("é", "e"), match[2]
        is_indian = syllable not in _FRENCH or (syllable == "re" and (indian or signs == "k"))
        step = (_INDIAN if is_indian else _FRENCH)[syllable]
        octave = int(match[3]) + (not is_indian)
    else:
        return None
    return Pitch(step, octave, Fraction(len(signs) * (1 if "#" in signs else -1)))


def is_note(name: str) -> bool:
    return re.fullmatch(f"{_ENGLISH}|{_SUNG}", name) is not None


def is_indian(name: str) -> bool:
    match = re.fullmatch(_SUNG, name)
    return bool(match and match[1] in _INDIAN and match[1] != "re")


def text_of(symbols: Iterable[Symbol]) -> str:
    words = (f"<<{s.text}>>" if s.kind is Kind.OUT_TIME else s.text for s in symbols)
    return re.sub(r"(?<=[{(]) | (?=[,})])", "", " ".join(words))
