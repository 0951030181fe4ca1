"""Follows one part through its measures, keeping exact time."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import chain

from lxml.etree import _Element

from rtedit._errors import RteditError
from rtedit._progress import tracked
from rtedit.formats.musicxml import values
from rtedit.formats.musicxml.note_reader import AT_ODDS, NoteReader, Reading, TupletMark
from rtedit.formats.musicxml.values import Transposition, number
from rtedit.formats.musicxml.vocabulary import CLEFS
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.remarks import Remarks
from rtedit.rhythm.score import Tempo
from rtedit.rhythm.signature import Signature
from rtedit.scoring.written import Bracket, Head, Measure, Part

_CLEFS = {sign_and_line: clef for clef, sign_and_line in CLEFS.items()}
_CLEFS_BY_SIGN = {"F": Clef.BASS, "C": Clef.ALTO, "percussion": Clef.PERCUSSION}
_MOST_BRACKETS = 16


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
        self._notes = NoteReader(Fraction(4), Transposition(), self._instruments, left_out)
        self._signature: Signature | None = None
        self._key: int | None = None
        self._brackets: dict[str, dict[str, Bracket]] = defaultdict(dict)
        self._time = self._counted = Fraction(0)
        """Where we are in the measure: exactly, and by the file's own rounded durations."""
        self._reached: list[tuple[Fraction, Fraction]] = []
        """The places in the measure where notes have ended: as counted, and exactly."""

    def read(self, measures: Sequence[tuple[_Element, _Element]]) -> Part:
        part, unseen = self._part, 0
        for outer, music in tracked(measures):
            measure = Measure(self._signature, implicit=outer.get("implicit") == "yes")
            part.measures.append(measure)
            self._time = self._counted = Fraction(0)
            self._reached = []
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
        part.key = _within_seven((self._key or 0) + self._notes.transposition.fifths)
        return part

    def _read(self, element: _Element, measure: Measure) -> None:
        match element.tag:
            case "note":
                self._read_note(self._notes.read(element), measure)
            case "attributes":
                self._read_attributes(element, measure)
            case "backup" | "forward":
                step = number(element.find("duration"), 0) / self._notes.whole
                self._jump(
                    max(self._counted + (step if element.tag == "forward" else -step), Fraction(0))
                )
                measure.extent = max(measure.extent, self._time)
            case _:
                self._read_tempo(element, measure)

    def _read_tempo(self, element: _Element, measure: Measure) -> None:
        # A sound's own offset outranks its direction's, which may be only for the eye.
        own = (offset for sound in element.iter("sound") for offset in sound.iterfind("offset"))
        heard = chain(own, element.iterfind("offset[@sound='yes']"))
        onset = max(self._time + number(next(heard, None), 0) / self._notes.whole, Fraction(0))
        tempo = values.tempo_of(element, onset.limit_denominator(10**4))
        is_default = tempo == Tempo() and element.tag == "sound" and len(self._part.measures) == 1
        if tempo and not is_default:
            measure.tempos.append(tempo)

    def _jump(self, counted: Fraction) -> None:
        """To a place that rounded durations reached before, if one is within a few divisions."""
        self._counted = self._time = counted
        if any(rounded is not exact and rounded != exact for rounded, exact in self._reached):
            known = {exact: exact for _, exact in self._reached} | dict(self._reached)
            known[Fraction(0)] = Fraction(0)
            nearest = min(known, key=lambda each: abs(each - counted))
            if abs(nearest - counted) <= min(4 / self._notes.whole, Fraction(1, 128)):
                self._time = known[nearest]

    def _read_attributes(self, element: _Element, measure: Measure) -> None:
        whole, transposition = before = self._notes.whole, self._notes.transposition
        if (divisions := element.find("divisions")) is not None:
            whole = 4 * number(divisions)
            if whole <= 0:
                raise RteditError("<divisions> must be positive")
        if (transpose := element.find("transpose")) is not None:
            transposition = values.transposition_of(transpose)
        if (whole, transposition) != before:
            self._notes = NoteReader(whole, transposition, self._instruments, self._left_out)
        if (time := element.find("time")) is not None:
            self._signature = values.signature_of(time)
            if not measure.extent:
                measure.signature = self._signature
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

    def _read_note(self, note: Reading, measure: Measure) -> None:
        heads, index = self._part.heads, len(self._part.measures) - 1
        root = heads[-1] if note.in_chord and heads and heads[-1].measure == index else None
        if root and AT_ODDS in note.remarks and root.duration:
            # Some programs give a chord's other notes any duration; its stem is the first's.
            note = note._replace(duration=root.duration, remarks=[])
        head = Head(
            index,
            root.onset if root else self._time,
            note.duration,
            note.sound,
            root.voice if root else note.voice,
            note.staff,
            in_chord=root is not None,
            tied_from=note.tied_from,
            tied_to=note.tied_to,
            modification=note.modification,
            unit=note.unit,
            beams_on=note.beams_on,
        )
        for remark in note.remarks:
            self._remarks.add(remark, index)
        if note.duration:
            self._mark_tuplets(note.marks, head, root)
        end = _sum(head.onset.as_integer_ratio(), note.duration.as_integer_ratio())
        if not root:
            is_exact = note.counted is note.duration and self._counted is self._time
            self._time, self._counted = end, end if is_exact else self._counted + note.counted
            self._reached.append((self._counted, end))
        if note.is_measure_rest and not head.onset:
            # It stands for the bar, whose length the other voices may know better.
            measure.rest = note.duration
        else:
            if head.onset is measure.extent or end > measure.extent:
                measure.extent = end
            heads.append(head)

    def _mark_tuplets(self, marks: list[TupletMark], head: Head, root: Head | None) -> None:
        """A mark may stand on any note of a chord, and holds for them all."""
        open_ = self._brackets[head.voice]
        if head.modification == (1, 1):
            open_.clear()
        head.brackets = root.brackets if root else tuple(open_.values())
        if not marks:
            return
        for key, kind, numbers in marks:
            is_repeat = root and key in open_ and open_[key] in root.brackets
            if kind == "start" and not is_repeat and len(head.brackets) < _MOST_BRACKETS:
                unfinished = open_.pop(key, None)
                open_[key] = Bracket(numbers)
                head.brackets = (*(b for b in head.brackets if b is not unfinished), open_[key])
        for key, kind, _ in marks:
            if kind == "stop":
                open_.pop(key, None)
        for other in reversed(self._part.heads) if root else ():
            other.brackets = head.brackets
            if not other.in_chord:
                break


@lru_cache(maxsize=1 << 14)
def _sum(first: tuple[int, int], second: tuple[int, int]) -> Fraction:
    """Notes end at the same few places, and looking one up is far quicker than adding."""
    return Fraction(*first) + Fraction(*second)


def _within_seven(fifths: int) -> int:
    return fifths if -7 <= fifths <= 7 else (fifths + 6) % 12 - 6
