"""Reads a score from tree text, in the many forms in which people write it.

The text may hold bars one after another, voices `(? (BAR…))`, lists of either, plain lists of
durations such as `(1/4 1/8 -1/8)`, and lists of midicents that give pitches to the rhythm before
them. Nothing marks which is which, so this module tells them apart by their shapes. `bars` then
reads each bar.

Midicents are pitches, with middle C at 6000. The head of a list is its first item: a bar's
signature, a group's weight, or a voice's length, for which `?` may stand.
"""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, groupby, islice

from rtedit._errors import RteditError, Warn, ignore_warnings, line_and_column, quoted
from rtedit._files import decode
from rtedit._progress import tracked
from rtedit.formats.tree_text.bars import TreeBarReader, as_headed_list
from rtedit.formats.tree_text.brackets import Brackets, Expression, Word, error_at, read_expressions
from rtedit.formats.tree_text.midicents import appearance_for, chords_in, find_pitch_mistake
from rtedit.rhythm.barring import MAX_BARS, cut_into_bars, silent_bar
from rtedit.rhythm.melody import sounds_of, with_sounds
from rtedit.rhythm.score import Bar, Score, Voice, duration_of
from rtedit.rhythm.signature import COMMON_TIME
from rtedit.rhythm.sound import Sound
from rtedit.rhythm.tree import Note, Tie, leaves_of
from rtedit.search.restyle import spell_voice

_RATIO = re.compile(r"([0-9]{1,40})/([0-9]{1,40})")


def read(data: bytes, warn: Warn) -> Score:
    """Read the score in a .rt file."""
    return parse(decode(data, warn=warn), warn)


def parse(text: str, warn: Warn) -> Score:
    """Read a score from tree text, or raise `RteditError` with a line and a column.

    >>> score = parse("(2/4 (1 (1 (1 1 -1)))) (6000 6200 6400)")
    >>> [(str(event.onset), str(event.sound.pitches[0])) for event in rtedit.events(score)]
    [('0', 'C4'), ('1/4', 'D4'), ('1/3', 'E4')]
    """
    expressions = read_expressions(text)
    if not expressions:
        raise RteditError("there is no tree here; a bar looks like (4/4 (1 2 1))", 1, 1)
    reader = _TreeVoiceReader(text, warn)
    voices = tuple(reader.read_voices(expressions))
    if reader.has_read_pitches:
        return Score(voices, appearance=appearance_for(voices))
    return Score(voices)


def voice_of_tree(tree: Expression, text: str, warn: Warn) -> Voice:
    """Read one voice's tree, which was found in a longer `text` such as an OpenMusic patch."""
    voices = list(_TreeVoiceReader(text, warn).read_voices([tree]))
    if len(voices) != 1:
        raise error_at(text, tree.offset, "expected the tree of one voice")
    return voices[0]


class _TreeVoiceReader:
    """A reader of the voices in one `text`, whose errors and warnings give places in that text."""

    def __init__(self, text: str, warn: Warn) -> None:
        self._text = text
        self._warn = warn
        self._bars = TreeBarReader(text)
        self._longest = Fraction(0)
        """How many whole notes the music is known to last. It is measured only when needed."""
        self.has_read_pitches = False

    def read_voices(self, expressions: Sequence[Expression]) -> Iterator[Voice]:
        """Yield the voices, each with the pitches of any list of midicents that follows it.

        Midicents with no rhythm before them become quarter notes.
        """
        rhythms: list[Expression] = []
        for index, expression in enumerate(expressions):
            chords = chords_in(expression)
            if not chords:
                self._refuse_mistyped_pitches(expressions, index)
            # A list of one number, with no rhythm before it, is a duration however large it is.
            if not chords or (not rhythms and len(chords) == len(chords[0].pitches) == 1):
                rhythms.append(expression)
                continue
            self.has_read_pitches = True
            if rhythms:
                *others, last = self._read_rhythms(rhythms)
                yield from (*others, self._with_pitches(last, chords, expression))
                rhythms = []
            else:
                quarters = [Note(Fraction(1, 4))] * len(chords)
                yield with_sounds(Voice(cut_into_bars(quarters, [silent_bar(COMMON_TIME)])), chords)
        yield from self._read_rhythms(rhythms)

    def _refuse_mistyped_pitches(self, expressions: Sequence[Expression], index: int) -> None:
        """Raise an error if the expression at `index` seems to be pitches, but is not valid ones.

        As durations they would make a voice of great length. Large numbers are taken for
        durations all the same if they come first, or fit within the music before them.
        """
        mistake = find_pitch_mistake(expressions[index])
        if not mistake:
            return
        if mistake.length is not None:
            if index == 0:
                return
            if mistake.length > self._longest:
                earlier = _TreeVoiceReader(self._text, ignore_warnings)
                earlier._longest = self._longest
                voices = earlier.read_voices(expressions[:index])
                self._longest = max(duration_of(voice.bars) for voice in voices)
            if mistake.length <= self._longest:
                return
        raise self._bars.error(mistake.word, mistake.cause)

    def _with_pitches(self, voice: Voice, chords: list[Sound], pitch_list: Expression) -> Voice:
        note_count = len(list(sounds_of(voice.bars)))
        if note_count != len(chords):
            outcome = (
                "the last is repeated" if note_count > len(chords) else "the rest are left out"
            )
            self._warn_at(
                pitch_list, f"there are {len(chords)} pitches for {note_count} notes; {outcome}"
            )
        return with_sounds(voice, chords)

    def _read_rhythms(self, expressions: Sequence[Expression]) -> Iterator[Voice]:
        """Yield one voice for each run of bars, and the voices of every other expression."""
        for are_bars, run in groupby(expressions, _is_bar):
            if are_bars:
                yield self._voice_of_bars(list(run))
                continue
            for expression in run:
                yield from self._voices_in(expression)

    def _voices_in(self, expression: Expression) -> Iterator[Voice]:
        """Read what is not a bar: a list of durations, a voice, or a list of voices or bars."""
        error = self._bars.error
        if isinstance(expression, Word):
            raise error(expression, f"expected a bracket, not {quoted(expression.text)}")
        items = expression.items
        if not items:
            raise error(expression, "these brackets are empty")
        headed = as_headed_list(expression)
        if all(isinstance(item, Word) for item in items):
            yield self._voice_of_durations(expression)
        elif headed and _is_head(headed.head):
            voice = self._voice_of_bars(headed.body.items)
            self._check_stated_length(headed.head, voice)
            yield voice
        elif _is_head(items[0]):
            raise error(expression, "expected a signature and one list, as in (4/4 (1 2 1))")
        else:
            yield from self.read_voices(items)

    def _check_stated_length(self, head: Expression, voice: Voice) -> None:
        """Warn if the head of a voice gives a length in whole notes that its bars do not have."""
        if not isinstance(head, Word) or head.text == "?":
            return
        total = duration_of(voice.bars)
        if self._bars.read_weight(head) != total:
            self._warn_at(
                head,
                f"the voice is said to last {head.text}, but its bars last {total}; "
                "the bars are kept",
            )

    def _voice_of_bars(self, expressions: list[Expression]) -> Voice:
        if len(expressions) > MAX_BARS:
            raise self._bars.error(expressions[MAX_BARS], f"more bars than the limit of {MAX_BARS}")
        bars = tuple(map(self._bars.read_bar, tracked(expressions)))
        if _is_several_ties_only(bars):
            self._warn_at(
                expressions[0], "a weight with a decimal point is a tie, so no note sounds"
            )
        return Voice(bars)

    def _voice_of_durations(self, expression: Brackets) -> Voice:
        """Read a list of durations in whole notes into bars of 4/4, in the default style."""
        leaves = list(leaves_of(self._bars.read_nodes(expression.items)))
        closing_graces = self._bars.take_graces()
        ties = [leaf for leaf in leaves if isinstance(leaf, Tie)]
        has_fractional_tie = any(tie.weight.denominator > 1 for tie in ties)
        if ties and (isinstance(leaves[0], Tie) or has_fractional_tie):
            # These are not meant as ties, but are durations typed as decimals, as in (0.5 0.25).
            leaves = [
                Note(leaf.weight, graces=leaf.graces) if isinstance(leaf, Tie) else leaf
                for leaf in leaves
            ]
        with self._bars.errors_at(expression):
            return spell_voice(
                Voice(cut_into_bars(leaves, [silent_bar(COMMON_TIME)], closing_graces))
            )

    def _warn_at(self, expression: Expression, message: str) -> None:
        line, column = line_and_column(self._text, expression.offset)
        self._warn(f"line {line}, column {column}: {message}")


def _is_bar(expression: Expression) -> bool:
    """Return whether an expression is a bar. A voice has the same form, but holds bars."""
    headed = as_headed_list(expression)
    if headed is None or not _is_head(headed.head):
        return False
    head, items = headed.head, headed.body.items
    if isinstance(head, Brackets) or "//" in head.text:
        return True
    inner_heads = [inner.head for inner in map(as_headed_list, items) if inner]
    if any(map(_is_surely_signature, inner_heads)):
        return False
    ratios = [
        inner.text
        for inner in inner_heads
        if isinstance(inner, Word) and _RATIO.fullmatch(inner.text)
    ]
    if not items or len(ratios) < len(items) or _is_surely_signature(head):
        return True
    # Every item could be a bar such as (3/4 (…)), which would make this a voice. It is a bar all
    # the same if its head is a ratio that differs from the items' total length.
    is_ratio = _RATIO.fullmatch(head.text) is not None
    return is_ratio and Fraction(head.text) != sum(map(Fraction, ratios))


def _is_head(expression: Expression) -> bool:
    """Return whether an expression can begin a bar or a voice, and not a list of them."""
    return isinstance(expression, Word) or _is_surely_signature(expression)


def _is_surely_signature(head: Expression) -> bool:
    """Return whether a head can only be a signature.

    3/4 might be a weight, but nobody writes a weight as an unreduced fraction such as 6/8.
    """
    if isinstance(head, Brackets):
        return len(head.items) == 2 and isinstance(head.items[1], Word)
    text = head.text
    if ratio := _RATIO.fullmatch(text):
        return int(ratio[2]) == 0 or Fraction(text).denominator != int(ratio[2])
    return "//" in text or "+" in text[1:] or ("/" in text and text[0].isnumeric())


def _is_several_ties_only(bars: Sequence[Bar]) -> bool:
    leaves = leaves_of(bar.tree for bar in bars)
    first_two = list(islice(leaves, 2))
    return len(first_two) == 2 and all(isinstance(leaf, Tie) for leaf in chain(first_two, leaves))
