"""converter21, whose readers of kern and MEI make music21 streams, fitted to rtedit's ways.

Its readers print their complaints and cannot be interrupted. Here they report to whoever is
reading in the current thread, and pass a checkpoint at every bar.
"""

import sys
from collections.abc import Callable
from contextvars import ContextVar
from fractions import Fraction
from importlib import import_module
from typing import Any, NamedTuple

from rtedit._errors import RteditError, Warn
from rtedit._progress import checkpoint
from rtedit.formats.music21.vocabulary import METRE, STAFF_SHIFT, HeldLyric, m21, whole_notes

MAX_BEATS = 128
"""music21 takes seconds to make a signature of many more."""
NO_WORDS = "\ufffc"
"""The text of an MEI tempo that has only a number, since the library passes over an empty one."""
TUPLET_EDGE = "tupletEdge"
"""The attribute of a piece of an MEI tuplet: "start", "stop", or empty for one in between."""
_COMPLAINTS_SHOWN = 3

abc2xml: Any = import_module("converter21.abc.abc2xml")
_humdrum: Any = import_module("converter21.humdrum")
_mei: Any = import_module("converter21.mei.meireader")
_complaints: ContextVar[list[str] | None] = ContextVar("complaints", default=None)


def _complain(*words: object, **options: Any) -> None:
    if (complaints := _complaints.get()) is None:
        print(*words, **{"file": sys.stderr, **options})  # Someone else is using converter21.
    elif text := " ".join(map(str, words)).strip():
        complaints.append(text)


for _name, _module in list(sys.modules.items()):
    if _name.startswith(("converter21.humdrum", "converter21.mei", "converter21.shared")):
        vars(_module)["print"] = _complain
        if environment := vars(_module).get("environLocal"):
            environment.warn = _complain

# converter21 4.0 calls this method by the name that it had before music21 10.
if not hasattr(m21.metadata.Metadata, "_convertValue"):
    m21.metadata.Metadata._convertValue = staticmethod(m21.metadata.Metadata.convertValue)


class Sections(NamedTuple):
    """The labels of a kern file, such as `*>A`, with their times, and the time of its end."""

    starts: list[tuple[str, Fraction]]
    end: Fraction


class _KernFile(_humdrum.HumdrumFile):  # type: ignore[misc]
    def _convertSystemMeasure(self, line: int) -> Any:
        checkpoint(line / self.lineCount)
        return super()._convertSystemMeasure(line)

    def _myMetronomeMarkInit(self, text: Any = None, number: Any = None, **more: Any) -> Any:
        """The library calls every number implicit, which hides those that music21 makes up."""
        mark = super()._myMetronomeMarkInit(text, number, **more)
        mark.numberImplicit = number is None
        return mark

    def set_metres(self, stream: Any, metres: dict[int, str]) -> None:
        """Give every staff the metres that the library cannot read, which are keyed by line."""
        lines = list(self.lines())
        by_time = {Fraction(lines[index].durationFromStart): text for index, text in metres.items()}
        for part in stream.parts if metres else ():
            for measure in part.getElementsByClass("Measure"):
                if text := by_time.get(Fraction(measure.offset)):
                    measure.timeSignature = _with_metre(measure.timeSignature, text)

    def sections(self) -> Sections:
        starts, end = [], Fraction(0)
        for line in self.lines():
            end = max(end, whole_notes(line.durationFromStart))
            labels = (token for token in line.text.split("\t") if token.startswith("*>"))
            if (label := next(labels, None)) and "[" not in label:
                starts.append((label[2:], end))
        return Sections(starts, end)


class _MeiReader(_mei.MeiReader):  # type: ignore[misc]
    def measureFromElement(self, *arguments: Any) -> Any:
        checkpoint()
        return super().measureFromElement(*arguments)

    def layerFromElement(self, *arguments: Any, **options: Any) -> Any:
        """A clef in a layer comes after one that a definition gives for the same time."""
        items = super().layerFromElement(*arguments, **options)
        for _, item in items:
            if "Clef" in item.classes:
                item.priority = 1
        return items

    def _timeSigFromAttrs(self, element: Any, prefix: str = "") -> Any:
        made = super()._timeSigFromAttrs(element, prefix)
        return _with_metre(made, text) if (text := element.get(METRE)) else made

    def tupletFromElement(self, element: Any) -> Any:
        """A piece of a tuplet that crosses a barline says if it is the first or the last."""
        members = super().tupletFromElement(element)
        if (edge := element.get(TUPLET_EDGE)) is not None:
            timed = [each for each in members if each.duration.tuplets]
            for each in timed:
                each.duration.tuplets[-1].type = None
            if timed and edge:
                timed[0 if edge == "start" else -1].duration.tuplets[-1].type = edge
        return members

    def noteFromElement(self, element: Any) -> Any:
        return _shifted(super().noteFromElement(element), element)

    def restFromElement(self, element: Any, *more: Any, **options: Any) -> Any:
        return _shifted(super().restFromElement(element, *more, **options), element)

    def sylFromElement(self, element: Any) -> Any:
        lyric = super().sylFromElement(element)
        if element.get("con") == "u":
            return HeldLyric(lyric.text, syllabic=lyric.syllabic, applyRaw=True)
        return lyric

    def _metronomeMarkFromTextExpressionAndMidiBPMStr(self, words: Any, speed: str) -> Any:
        """`speed` is empty, or holds the beats in a minute and the beat, as in "60 3/8"."""
        mark = super()._metronomeMarkFromTextExpressionAndMidiBPMStr(words, "")
        mark.textImplicit = words.content == NO_WORDS
        if speed:
            per_minute, beat = map(Fraction, speed.split())
            mark.number = float(per_minute)
            mark.referent = m21.duration.Duration(4 * beat)
        mark.numberImplicit = not speed
        return mark


def _with_metre(time: Any, text: str) -> Any:
    """Return a time signature, the given one if there is one, that stands for this metre."""
    time = m21.meter.TimeSignature() if time is None else time
    time.editorial[METRE] = text
    return time


def _shifted(note: Any, element: Any) -> Any:
    if shift := element.get(STAFF_SHIFT):
        note.editorial[STAFF_SHIFT] = int(shift)
    return note


def kern_stream(text: str, metres: dict[int, str]) -> tuple[Any, Sections, list[str]]:
    """The stream for one Humdrum file, its sections, and the reader's complaints.

    `metres` has the true ones where the text has plain stand-ins, by the indices of their lines.
    """

    def convert() -> Any:
        file = _KernFile()
        file.readString(text)
        if not file.isValid:
            raise ValueError(file.parseError)
        stream = file.createMusic21Stream()
        file.set_metres(stream, metres)
        return stream, file.sections()

    (stream, sections), complaints = _converted(convert, "kern")
    return stream, sections, complaints


def mei_stream(text: str) -> tuple[Any, list[str]]:
    """The stream for an MEI document with one score, and the reader's complaints."""
    return _converted(lambda: _MeiReader(text).run(), "MEI")


def pass_on(complaints: list[str], warn: Warn) -> None:
    """One warning with the first few complaints, which are in the library's own words."""
    distinct = list(dict.fromkeys(complaint[:150] for complaint in complaints))
    if distinct:
        more = (
            f"; and {len(distinct) - _COMPLAINTS_SHOWN} more"
            if distinct[_COMPLAINTS_SHOWN:]
            else ""
        )
        warn(f"parts of the file are passed over: {'; '.join(distinct[:_COMPLAINTS_SHOWN])}{more}")


def _converted(convert: Callable[[], Any], name: str) -> tuple[Any, list[str]]:
    complaints: list[str] = []
    token = _complaints.set(complaints)
    try:
        return convert(), complaints
    except Exception as error:  # The readers fail in every way that Python has.
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise RteditError(f"the {name} cannot be made out: {cause}") from error
    finally:
        _complaints.reset(token)
