"""Follows one part through its measures, keeping exact time."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

from lxml.etree import _Element

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.formats.musicxml import values
from rtedit.formats.musicxml.values import Transposition, count, decimal_of, number, written_value
from rtedit.formats.musicxml.vocabulary import CLEFS, FORTE, LABEL
from rtedit.formats.remarks import Remarks
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.score import Tempo
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import Sound
from rtedit.scoring.written import Bracket, Head, Measure, Part

_CLEFS = {sign_and_line: clef for clef, sign_and_line in CLEFS.items()}
_CLEFS_BY_SIGN = {"F": Clef.BASS, "C": Clef.ALTO, "percussion": Clef.PERCUSSION}
_MOST_BRACKETS = 16

_Children = dict[object, _Element]


class PartReader:
    def __init__(
        self, listed: _Element | None, left_out: dict[str, None], remarks: Remarks
    ) -> None:
        self._part = Part("" if listed is None else (listed.findtext("part-name") or "").strip())
        instruments = [] if listed is None else listed.findall("score-instrument")
        self._instruments = {
            each.get("id"): each.findtext("instrument-name") for each in instruments
        }
        self._left_out = left_out
        self._remarks = remarks
        self._whole = Fraction(4)
        """The divisions in a whole note."""
        self._signature: Signature | None = None
        self._transposition = Transposition()
        self._key: int | None = None
        self._brackets: dict[str, dict[str, Bracket]] = defaultdict(dict)
        self._time = self._counted = Fraction(0)
        """Where we are in the measure: exactly, and by the file's own rounded durations."""
        self._exact_times: dict[Fraction, Fraction] = {}

    def read(self, measures: Sequence[tuple[_Element, _Element]]) -> Part:
        part, unseen = self._part, 0
        for outer, music in tracked(measures):
            measure = Measure(self._signature, implicit=outer.get("implicit") == "yes")
            part.measures.append(measure)
            self._time = self._counted = Fraction(0)
            self._exact_times = {}
            for element in music.iterchildren(
                "note", "backup", "forward", "attributes", "direction", "sound"
            ):
                try:
                    self._read(element, measure)
                except RteditError as error:
                    raise RteditError(error.cause, error.line or element.sourceline) from None
            only = music.findall("note")
            is_filler = (
                len(only) == 1
                and only[0].get("print-object") == "no"
                and only[0].find("rest") is not None
            )
            unseen = unseen + 1 if is_filler else 0
        if unseen < len(part.measures):
            del part.measures[len(part.measures) - unseen :]
        part.heads = [head for head in part.heads if head.measure < len(part.measures)]
        part.key = _within_seven((self._key or 0) + self._transposition.fifths)
        return part

    def _read(self, element: _Element, measure: Measure) -> None:
        match element.tag:
            case "note":
                self._read_note(element, measure)
            case "attributes":
                self._read_attributes(element, measure)
            case "backup" | "forward":
                step = number(element.find("duration"), 0) / self._whole
                self._jump(
                    max(self._counted + (step if element.tag == "forward" else -step), Fraction(0))
                )
                measure.extent = max(measure.extent, self._time)
            case _:
                offset = element.find("offset")
                shift = (
                    number(offset, 0) / self._whole
                    if offset is not None and offset.get("sound") == "yes"
                    else 0
                )
                tempo = values.tempo_of(
                    element, max(self._time + shift, Fraction(0)).limit_denominator(10**4)
                )
                is_default = (
                    tempo == Tempo() and element.tag == "sound" and len(self._part.measures) == 1
                )
                if tempo and not is_default:
                    measure.tempos.append(tempo)

    def _jump(self, counted: Fraction) -> None:
        """To a place that rounded durations reached before, if one is within a few divisions."""
        self._counted = self._time = counted
        if any(rounded != exact for rounded, exact in self._exact_times.items()):
            known = {
                Fraction(0): Fraction(0),
                **{exact: exact for exact in self._exact_times.values()},
                **self._exact_times,
            }
            nearest = min(known, key=lambda each: abs(each - counted))
            if abs(nearest - counted) <= min(4 / self._whole, Fraction(1, 128)):
                self._time = known[nearest]

    def _read_attributes(self, element: _Element, measure: Measure) -> None:
        if (divisions := element.find("divisions")) is not None:
            self._whole = 4 * number(divisions)
            if self._whole <= 0:
                raise RteditError("<divisions> must be positive")
        if (time := element.find("time")) is not None:
            self._signature = values.signature_of(time)
            if not measure.extent:
                measure.signature = self._signature
        if (transpose := element.find("transpose")) is not None:
            self._transposition = values.transposition_of(transpose)
        if (fifths := element.find("key/fifths")) is not None:
            key = int(number(fifths, 0))
            self._key = key if self._key is None else self._key
            if key != self._key:
                self._left_out["changes of key signature"] = None
        for each in element.iterfind("clef"):
            sign, line = ((each.findtext(tag) or "").strip() for tag in ("sign", "line"))
            clef = _CLEFS.get((sign, line)) or _CLEFS_BY_SIGN.get(sign, Clef.TREBLE)
            if self._part.clefs.setdefault(each.get("number", "1"), clef) != clef:
                self._left_out["changes of clef"] = None

    def _read_note(self, note: _Element, measure: Measure) -> None:
        children: _Children = {child.tag: child for child in note}
        heads, index = self._part.heads, len(self._part.measures) - 1
        root = heads[-1] if "chord" in children and heads and heads[-1].measure == index else None
        modification, unit = _modification(children)
        counted, duration = self._durations(note, children, modification)
        is_measure_rest = "rest" in children and children["rest"].get("measure") == "yes"
        voice = root.voice if root else _text(children.get("voice")) or "1"
        ties = (
            {each.get("type") for each in note.iter("tie", "tied")}
            if children.keys() & {"tie", "notations"}
            else ()
        )
        head = Head(
            index,
            root.onset if root else self._time,
            duration,
            self._sound(note, children),
            voice,
            _text(children.get("staff")) or "1",
            in_chord=root is not None,
            tied_from="stop" in ties or "continue" in ties,
            tied_to="start" in ties or "continue" in ties,
            modification=modification,
            unit=unit,
        )
        if "beam" in children:
            head.beams_on = sum(
                _text(beam) in ("begin", "continue") for beam in note.iterfind("beam")
            )
        if duration:
            self._mark_tuplets(note, head, root)
        if not root:
            self._time, self._counted = self._time + duration, self._counted + counted
            self._exact_times[self._counted] = self._time
        if is_measure_rest and not head.onset:
            # It stands for the bar, whose length the other voices may know better.
            measure.rest = duration
        else:
            measure.extent = max(measure.extent, head.onset + duration)
            heads.append(head)

    def _durations(
        self, note: _Element, children: _Children, modification: tuple[int, int]
    ) -> tuple[Fraction, Fraction]:
        """As the file counts it, and exactly: the written value wins over a near miss."""
        if "grace" in children:
            return Fraction(0), Fraction(0)
        written = written_value(
            _text(children.get("type")), len(note.findall("dot")) if "dot" in children else 0
        )
        if written and modification != (1, 1):
            written = written * modification[1] / modification[0]
        if "duration" not in children and written:
            return written, written
        counted = number(children.get("duration"), 0) / self._whole
        if counted < 0:
            raise RteditError("a note's <duration> is negative")
        if written is None or written == counted:
            return counted, counted
        divisions, miss = written * self._whole, abs(counted - written) * self._whole
        # Writers that cannot hold a value round it, and give the last note of a tuplet the rest.
        is_near = miss <= 1 or miss <= divisions / 8
        if is_near if divisions.denominator > 1 else miss <= 1 and divisions >= 30:
            return counted, written
        if "rest" not in children:
            remark = "a duration disagrees with its written value; the duration is kept"
            self._remarks.add(remark, 0, len(self._part.measures) - 1)
        return counted, counted

    def _sound(self, note: _Element, children: _Children) -> Sound | None:
        if "cue" in children:
            self._left_out["cue notes"] = None
        if "cue" in children or not children.keys() & {"pitch", "unpitched"}:
            return None
        label = note.findtext(f"lyric[@name='{LABEL}']/text") if "lyric" in children else None
        loudness = decimal_of(note.get("dynamics", ""))
        velocity = (loudness and min(max(round(loudness * FORTE / 100), 1), 127)) or None
        if "pitch" not in children:
            named = children.get("instrument")
            several = named is not None and len(self._instruments) > 1
            return Sound(
                (),
                label
                or (
                    self._instruments.get(named.get("id"))
                    if several and named is not None
                    else None
                ),
                velocity,
            )
        parts: _Children = {child.tag: child for child in children["pitch"]}
        alter = number(parts.get("alter"), 0)
        if alter.denominator > 2:
            self._left_out["microtones finer than quarter-tones"] = None
        pitch = values.pitch_of(
            _text(parts.get("step")), number(parts.get("octave")), alter, self._transposition
        )
        return Sound((pitch,), label, velocity)

    def _mark_tuplets(self, note: _Element, head: Head, root: Head | None) -> None:
        """A mark may stand on any note of a chord, and holds for them all."""
        open_ = self._brackets[head.voice]
        if head.modification == (1, 1):
            open_.clear()
        marks = list(note.iter("tuplet")) if head.modification != (1, 1) else []
        head.brackets = root.brackets if root else tuple(open_.values())
        for mark in sorted(
            marks, key=lambda mark: (len(mark.get("number", "1")), mark.get("number", "1"))
        ):
            key = mark.get("number", "1")
            is_repeat = root and key in open_ and open_[key] in root.brackets
            if (
                mark.get("type") == "start"
                and not is_repeat
                and len(head.brackets) < _MOST_BRACKETS
            ):
                unfinished = open_.pop(key, None)
                open_[key] = Bracket(_numbers(mark))
                head.brackets = (
                    *(each for each in head.brackets if each is not unfinished),
                    open_[key],
                )
        for mark in marks:
            if mark.get("type") == "stop":
                open_.pop(mark.get("number", "1"), None)
        for other in reversed(self._part.heads) if root and marks else ():
            other.brackets = head.brackets
            if not other.in_chord:
                break


def _modification(children: _Children) -> tuple[tuple[int, int], Fraction | None]:
    if (element := children.get("time-modification")) is None:
        return (1, 1), None
    parts: _Children = {child.tag: child for child in element}
    unit = written_value(_text(parts.get("normal-type")), "normal-dot" in parts)
    return (count(parts.get("actual-notes")), count(parts.get("normal-notes"))), unit


def _numbers(mark: _Element) -> tuple[int, int] | None:
    actual, normal = (
        decimal_of(mark.findtext(f"tuplet-{side}/tuplet-number") or "")
        for side in ("actual", "normal")
    )
    return (int(actual), int(normal)) if actual and normal and min(actual, normal) >= 1 else None


def _text(element: _Element | None) -> str:
    return "" if element is None else (element.text or "").strip()


def _within_seven(fifths: int) -> int:
    return fifths if -7 <= fifths <= 7 else (fifths + 6) % 12 - 6
