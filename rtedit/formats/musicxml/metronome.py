"""Reads tempos: metronome marks, equations between two values, and marks typed as words."""

import re
from collections.abc import Iterable
from fractions import Fraction
from itertools import takewhile

from lxml.etree import _Element

from rtedit.formats.musicxml.values import decimal_of, whole_number, written_value
from rtedit.importing.written import Modulation
from rtedit.rhythm.tempo import Tempo

_NUMBER = r"[0-9]{1,9}(?:[.,][0-9]{1,9})?"
_TYPED_BEATS = {
    **dict.fromkeys(("\U0001d15e", "\U0001d157\U0001d165", "\ueca3", "h", "half"), "half"),
    **dict.fromkeys(
        ("♩", "\U0001d15f", "\U0001d158\U0001d165", "\ueca5", "q", "quarter"), "quarter"
    ),
    **dict.fromkeys(("♪", "\U0001d160", "\ueca7", "e", "eighth"), "eighth"),
}
"""Unicode's and SMuFL's signs, and the letters that music text fonts draw as notes."""
_TYPED_MARK = re.compile(
    rf"(?<![^\W\d])({'|'.join(_TYPED_BEATS)}) ?([.\uecb7]?) ?= ?(?:c|ca|circa|~)?\.? ?({_NUMBER})"
)


def tempo_of(element: _Element) -> Tempo | None:
    """Return the tempo of a `<direction>` or a `<sound>`, or None if it has none.

    The printed metronome mark wins, unless it is 1% or more from the speed in `<sound>`, which is
    then given in quarters.
    """
    if next(element.iter("sound", "metronome"), None) is None:
        return None
    speeds = [text for sound in element.iter("sound") if (text := sound.get("tempo"))]
    heard = decimal_of(speeds[0]) if speeds else None
    if (mark := element.find("direction-type/metronome")) is not None:
        beat, speed = next(iter(_beats(mark)), None), _speed(mark.findtext("per-minute") or "")
        if beat and speed and (not heard or abs(speed * beat * 4 / heard - 1) < 0.01):
            return Tempo(speed, beat)
    return Tempo(heard) if heard and heard > 0 else None


def tempo_in_words(words: str) -> Tempo | None:
    """Return the tempo in a text, or None if it has none.

    >>> tempo = tempo_in_words("Allegro (♩. = c. 120)")
    >>> print(tempo.beat, tempo.per_minute)
    3/8 120
    """
    if "=" in words and (match := _TYPED_MARK.search(" ".join(words.split()))):
        beat, speed = written_value(_TYPED_BEATS[match[1]], len(match[2])), _speed(match[3])
        if beat and speed:
            return Tempo(speed, beat)
    return None


def modulation_of(direction: _Element) -> Modulation | None:
    """Return a direction's equation, such as "quarter = dotted quarter", or None for none."""
    if (mark := direction.find("direction-type/metronome")) is None:
        return None
    sides = _beats(mark)
    if (relation := mark.find("metronome-relation")) is not None:
        before = relation.itersiblings("metronome-note", preceding=True)
        sides = [_length(before), _length(relation.itersiblings("metronome-note"))]
    if len(sides) != 2 or not all(sides):
        return None
    # Equal sides count only if they restate a tempo that is heard. With more than two notes they
    # are a mark for swing.
    is_restated = len(mark.findall("metronome-note")) <= 2 and bool(direction.xpath("sound/@tempo"))
    if sides[0] != sides[1] or is_restated:
        return Modulation(*sides)
    return None


def _speed(text: str) -> Fraction | None:
    """Return the first number in a text such as "c. 96" or "96-104", unless it is negative."""
    match = re.search(_NUMBER, text)
    return (
        Fraction(match[0].replace(",", ".")) if match and "-" not in text[: match.start()] else None
    )


def _beats(mark: _Element) -> list[Fraction]:
    """Return the length of each beat unit in a mark, with its dots and the values tied to it."""
    beats = []
    for child in mark.iterchildren("beat-unit", "beat-unit-tied"):
        if child.tag == "beat-unit":
            dots = takewhile(lambda sibling: sibling.tag == "beat-unit-dot", child.itersiblings())
            beats.append(written_value(child.text, len(list(dots))) or Fraction(0))
        elif beats:
            beats[-1] += sum(_beats(child))
    return beats


def _length(notes: Iterable[_Element]) -> Fraction:
    """Return the whole notes that some `<metronome-note>` elements last together."""
    total = Fraction(0)
    for note in notes:
        value = written_value(note.findtext("metronome-type"), len(note.findall("metronome-dot")))
        actual = whole_number(note.findtext("metronome-tuplet/actual-notes"), 1) or 1
        normal = whole_number(note.findtext("metronome-tuplet/normal-notes"), 1)
        total += (value or 0) * Fraction(normal, actual)
    return total
