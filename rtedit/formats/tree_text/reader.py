"""Reads OpenMusic's tree text, in the many forms that people write it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from itertools import groupby

from rtedit._errors import RteditError, Warn, ignore_warnings, line_and_column, quoted
from rtedit._files import decode
from rtedit._progress import tracked
from rtedit.formats.tree_text.brackets import Brackets, Expression, Word, error_at, read_expressions
from rtedit.formats.tree_text.midicents import chords_in, mistake_in
from rtedit.rhythm.appearance import Appearance
from rtedit.rhythm.barring import MAX_BARS, barred, silent_bar
from rtedit.rhythm.melody import sounds_of, with_sounds
from rtedit.rhythm.score import Bar, Score, Voice, duration_of
from rtedit.rhythm.signature import COMMON_TIME, Signature
from rtedit.rhythm.sound import PLAIN_SOUND, Sound, suitable_microtones
from rtedit.rhythm.tree import Group, Leaf, Node, Note, Rest, Tie, Weight, leaves_of, total_weight
from rtedit.search.restyle import spelled

_NUMBER = re.compile(
    r"([-+−–—‐‑‒]?)([0-9]{1,40}|(?=\.[0-9]))(?:/([0-9]{1,40})|\.([0-9]{0,40})(?:[dD]0)?)?"
)
_RATIO = re.compile(r"([0-9]{1,40})/([0-9]{1,40})")


def read(data: bytes, warn: Warn) -> Score:
    return parse(decode(data, warn=warn), warn)


def parse(text: str, warn: Warn) -> Score:
    expressions = read_expressions(text)
    if not expressions:
        raise RteditError("there is no tree here; a bar looks like (4/4 (1 2 1))", 1, 1)
    voices = tuple(_Reader(text, warn).voices(expressions))
    pitches = (p for voice in voices for sound in sounds_of(voice.bars) for p in sound.pitches)
    return Score(voices, appearance=Appearance(microtones=suitable_microtones(pitches)))


def voice_of_tree(tree: Expression, text: str, warn: Warn) -> Voice:
    """The voice of one tree that was found in a longer `text`."""
    voices = list(_Reader(text, warn).voices([tree]))
    if len(voices) != 1:
        raise error_at(text, tree.offset, "expected the tree of one voice")
    return voices[0]


def _pair(expression: Expression) -> tuple[Expression, list[Expression]] | None:
    """The two halves of `(D (S…))`."""
    match expression:
        case Brackets([head, Brackets(items)]):
            return head, items
    return None


def _is_signature(head: Expression) -> bool:
    """Whether this could be nothing else. A bare 3/4 might be a weight, but 6/8 would not."""
    match head:
        case Brackets([_, Word()]):
            return True
        case Word(text) if ratio := _RATIO.fullmatch(text):
            return int(ratio[2]) == 0 or Fraction(text).denominator != int(ratio[2])
        case Word(text):
            return "//" in text or "+" in text[1:] or ("/" in text and text[0].isnumeric())
    return False


def _has_head(expression: Expression) -> bool:
    """Whether this is a bar or a voice, and not a list of them."""
    pair = _pair(expression)
    return pair is not None and (isinstance(pair[0], Word) or _is_signature(pair[0]))


class _Reader:
    def __init__(self, text: str, warn: Warn) -> None:
        self._text = text
        self._warn = warn
        self._graces = 0
        self._longest = Fraction(0)
        """How long the voices are known to last, which is measured only where it matters."""

    def voices(self, expressions: Sequence[Expression]) -> Iterator[Voice]:
        """The voices, each with the pitches of any list of midicents that follows it."""
        waiting: list[Expression] = []
        for index, expression in enumerate(expressions):
            chords = chords_in(expression)
            if not chords:
                self._check_for_pitches(expression, expressions, index)
            # One number by itself is a duration, however long.
            if not chords or (not waiting and len(list(_words(expression))) == 1):
                waiting.append(expression)
            elif waiting:
                *others, last = self._rhythms(waiting)
                yield from (*others, self._pitched(last, chords, expression))
                waiting = []
            else:
                quarters = [Note(Fraction(1, 4))] * len(chords)
                yield with_sounds(Voice(barred(quarters, [silent_bar(COMMON_TIME)])), chords)
        yield from self._rhythms(waiting)

    def _check_for_pitches(self, items: Expression, among: Sequence[Expression], at: int) -> None:
        """Refuse mistyped pitches, which as durations would make a voice of great length.

        Large numbers are durations if they come first, or fit within the music before them.
        """
        if not (mistake := mistake_in(items)):
            return
        if mistake.length is not None:
            if at and mistake.length > self._longest:
                earlier = _Reader(self._text, ignore_warnings)
                earlier._longest = self._longest
                self._longest = max(duration_of(each.bars) for each in earlier.voices(among[:at]))
            if not at or mistake.length <= self._longest:
                return
        raise self._error(mistake.word, mistake.cause)

    def _pitched(self, voice: Voice, chords: list[Sound], place: Expression) -> Voice:
        notes = len(list(sounds_of(voice.bars)))
        if notes != len(chords):
            outcome = "the last is repeated" if notes > len(chords) else "the rest are left out"
            self._remark(place, f"there are {len(chords)} pitches for {notes} notes; {outcome}")
        return with_sounds(voice, chords)

    def _remark(self, place: Expression, remark: str) -> None:
        line, column = line_and_column(self._text, place.offset)
        self._warn(f"line {line}, column {column}: {remark}")

    def _rhythms(self, expressions: Sequence[Expression]) -> Iterator[Voice]:
        """Bars that follow one another make one voice; anything else is a voice of its own."""
        for are_bars, run in groupby(expressions, self._is_bar):
            if are_bars:
                yield self._voice(list(run))
                continue
            for expression in run:
                yield from self._voices_of(expression)

    def _voices_of(self, expression: Expression) -> Iterator[Voice]:
        if isinstance(expression, Word):
            raise self._error(expression, f"expected a bracket, not {quoted(expression.text)}")
        items = expression.items
        if not items:
            raise self._error(expression, "these brackets are empty")
        if all(isinstance(item, Word) for item in items):
            yield self._plain_durations(expression)
        elif _has_head(expression) and (pair := _pair(expression)):
            voice = self._voice(pair[1])
            self._check_total(pair[0], voice)
            yield voice
        elif isinstance(items[0], Word) or _is_signature(items[0]):
            raise self._error(expression, "expected a signature and one list, as in (4/4 (1 2 1))")
        else:
            yield from self.voices(items)

    def _is_bar(self, expression: Expression) -> bool:
        """`(D (S…))` is a bar, unless what it holds are bars."""
        pair = _pair(expression)
        if pair is None or not _has_head(expression):
            return False
        head, items = pair
        heads = [inner[0] for item in items if (inner := _pair(item))]
        if isinstance(head, Brackets) or "//" in head.text:
            return True
        if any(map(_is_signature, heads)):
            return False
        ratios = [h.text for h in heads if isinstance(h, Word) and _RATIO.fullmatch(h.text)]
        if not items or len(ratios) < len(items) or _is_signature(head):
            return True
        return bool(_RATIO.fullmatch(head.text)) and Fraction(head.text) != sum(
            map(Fraction, ratios)
        )

    def _check_total(self, head: Expression, voice: Voice) -> None:
        total = duration_of(voice.bars)
        if isinstance(head, Word) and head.text != "?" and self._number(head)[0] != total:
            self._remark(
                head,
                f"the voice is said to last {head.text}, but its bars last {total}; "
                "the bars are kept",
            )

    def _voice(self, expressions: list[Expression]) -> Voice:
        if len(expressions) > MAX_BARS:
            raise self._error(expressions[MAX_BARS], f"more bars than the limit of {MAX_BARS}")
        bars = tuple(map(self._bar, tracked(expressions)))
        leaves = [leaf for bar in bars for leaf in leaves_of(bar.children)]
        if len(leaves) > 1 and all(isinstance(leaf, Tie) for leaf in leaves):
            self._remark(
                expressions[0], "a weight with a decimal point is a tie, so no note sounds"
            )
        return Voice(bars)

    def _bar(self, expression: Expression) -> Bar:
        pair = _pair(expression)
        if pair is None:
            raise self._error(expression, "expected a bar, such as (4/4 (1 2 1))")
        children = tuple(self._nodes(pair[1]))
        graces, self._graces = (PLAIN_SOUND,) * self._graces, 0
        with self._placed(expression):
            if not children:
                raise RteditError("a bar needs at least one note or rest")
            return Bar(self._signature(pair[0], children), children, closing_graces=graces)

    def _signature(self, head: Expression, children: Sequence[Node]) -> Signature:
        with self._placed(head):
            match head:
                case Brackets([Word(count), Word(unit)]):
                    return Signature.parse(f"{count}/{unit}")
                case Brackets([Brackets(counts), Word(unit)]):
                    words = [count.text if isinstance(count, Word) else "()" for count in counts]
                    return Signature.parse(f"{'+'.join(words)}/{unit}")
                case Word(text) if "/" in text:
                    return Signature.parse(text)
                case Word(text):
                    # A bare number counts whole notes.
                    length = total_weight(children) if text == "?" else self._number(head)[0]
                    denominator = length.denominator if 4 % length.denominator else 4
                    return Signature((int(length * denominator),), denominator)
            raise RteditError("expected a signature such as (4 4), 4//4 or ((3 2) 8)")

    def _nodes(self, expressions: list[Expression]) -> Iterator[Node]:
        for expression in expressions:
            if isinstance(expression, Word):
                node: Node | None = self._leaf(expression)
            else:
                node = self._group(expression)
            if node:
                yield node

    def _leaf(self, word: Word) -> Leaf | None:
        weight, kind = self._number(word)
        if not weight:
            self._graces += 1
            return None
        graces, self._graces = (PLAIN_SOUND,) * self._graces, 0
        return kind(weight, graces=graces)

    def _group(self, expression: Brackets) -> Group | None:
        pair = _pair(expression)
        if pair is None or not isinstance(pair[0], Word):
            raise self._error(expression, "a group is a weight and one list, as in (1 (1 1 1))")
        head, items = pair[0], pair[1]
        if not items:
            raise self._error(expression, "a group needs at least one note or rest")
        children = tuple(self._nodes(items))
        weight = total_weight(children) if head.text == "?" else self._number(head)[0]
        if not weight:
            self._graces += sum(map(_attacks, children))
            return None
        with self._placed(expression):
            return Group(weight, children)

    def _plain_durations(self, expression: Brackets) -> Voice:
        leaves = [leaf for leaf in self._nodes(expression.items) if not isinstance(leaf, Group)]
        graces, self._graces = (PLAIN_SOUND,) * self._graces, 0
        ties = [leaf for leaf in leaves if isinstance(leaf, Tie)]
        if ties and (ties[0] is leaves[0] or any(tie.weight % 1 for tie in ties)):
            # These are durations that were typed as decimals.
            leaves = [Note(x.weight, graces=x.graces) if isinstance(x, Tie) else x for x in leaves]
        with self._placed(expression):
            return spelled(Voice(barred(leaves, [silent_bar(COMMON_TIME)], graces)))

    def _number(self, word: Word) -> tuple[Weight, type[Leaf]]:
        match = _NUMBER.fullmatch(word.text)
        if not match or (match[3] and not int(match[3])):
            raise self._error(
                word, f"expected a number such as 2, -1 or 1.0, not {quoted(word.text)}"
            )
        sign, whole, denominator, decimals = match.groups()
        value: Weight = int(whole or 0)
        if denominator or (decimals and int(decimals)):
            value = (
                Fraction(int(whole), int(denominator))
                if denominator
                else Fraction(f"{whole}.{decimals}")
            )
            value = value.numerator if value.denominator == 1 else value
        return value, Rest if sign not in ("", "+") else Note if decimals is None else Tie

    def _error(self, expression: Expression, cause: str) -> RteditError:
        return error_at(self._text, expression.offset, cause)

    @contextmanager
    def _placed(self, expression: Expression) -> Iterator[None]:
        """Give the model's own faults the place of the text that led to them."""
        try:
            yield
        except RteditError as error:
            if error.line:
                raise
            raise self._error(expression, error.cause) from None


def _words(expression: Expression) -> Iterator[Word]:
    if isinstance(expression, Word):
        yield expression
    else:
        for item in expression.items:
            yield from _words(item)


def _attacks(node: Node) -> int:
    if isinstance(node, Group):
        return sum(map(_attacks, node.children))
    return isinstance(node, Note) + len(node.graces)
