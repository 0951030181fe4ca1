"""Runs converter21's readers of kern and MEI, which make music21 streams.

By themselves they print their complaints, cannot be interrupted, and lose some metres, tempos and
tuplets. The subclasses here pass a checkpoint at every bar and mend those losses. Their methods in
camel case override converter21's.

To catch the complaints, converter21's modules get a `print` of their own, once, as this module is
imported. It collects only in a thread that is reading a file for rtedit, and otherwise prints as
usual. So nothing is switched on and off, and standard error is left alone.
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
"""The most beats that a signature may have. music21 takes seconds to make one of many more."""
NO_WORDS = "\ufffc"
"""The text of an MEI tempo that has only a number, since converter21 skips an empty one."""
TUPLET_EDGE = "tupletEdge"
"""An attribute of the one-note <tuplet>s into which an MEI tuplet over a barline is split.

It is "start" on the first, "stop" on the last, and empty on those between.
"""
_COMPLAINTS_SHOWN = 3

abc2xml: Any = import_module("converter21.abc.abc2xml")
_humdrum: Any = import_module("converter21.humdrum")
_mei: Any = import_module("converter21.mei.meireader")
_complaints: ContextVar[list[str] | None] = ContextVar("complaints", default=None)
"""The complaints about the file that this thread is reading, or None if it is reading none."""


def _collecting(show: Callable[..., None]) -> Callable[..., None]:
    """Wrap a function that prints, so that it adds to `_complaints` while a file is being read."""

    def collect(*words: object, **options: Any) -> None:
        complaints = _complaints.get()
        if complaints is None:  # Someone else is using converter21.
            show(*words, **options)
        elif text := " ".join(map(str, words)).strip():
            complaints.append(text)

    return collect


for _name, _module in list(sys.modules.items()):
    if _name.startswith(("converter21.humdrum", "converter21.mei", "converter21.shared")):
        vars(_module)["print"] = _collecting(print)
        if _environment := vars(_module).get("environLocal"):
            _environment.warn = _collecting(_environment.warn)

# converter21 4.0 calls this method by the name that it had before music21 10.
if not hasattr(m21.metadata.Metadata, "_convertValue"):
    m21.metadata.Metadata._convertValue = staticmethod(m21.metadata.Metadata.convertValue)


class KernSections(NamedTuple):
    """The sections of a kern file: each label (`A` for `*>A`) with its time, and the file's end.

    Times are in whole notes.
    """

    starts: list[tuple[str, Fraction]]
    end: Fraction


class _KernFile(_humdrum.HumdrumFile):  # type: ignore[misc]
    """converter21's reader of one kern file."""

    def _convertSystemMeasure(self, line: int) -> Any:
        checkpoint(line / self.lineCount)
        return super()._convertSystemMeasure(line)

    def _myMetronomeMarkInit(self, text: Any = None, number: Any = None, **more: Any) -> Any:
        """Mark a tempo's number as implicit only if music21 made it up, and not always."""
        mark = super()._myMetronomeMarkInit(text, number, **more)
        mark.numberImplicit = number is None
        return mark

    def set_metres(self, stream: Any, metres: dict[int, str]) -> None:
        """Give every staff the metres that converter21 cannot read, which are keyed by line."""
        if not metres:
            return
        lines = list(self.lines())
        by_time = {Fraction(lines[index].durationFromStart): text for index, text in metres.items()}
        for part in stream.parts:
            for measure in part.getElementsByClass("Measure"):
                if text := by_time.get(Fraction(measure.offset)):
                    measure.timeSignature = _with_metre(measure.timeSignature, text)

    def sections(self) -> KernSections:
        """Find the labels of the sections. An order of play, such as `*>[A,B]`, is no label."""
        starts, end = [], Fraction(0)
        for line in self.lines():
            end = max(end, whole_notes(line.durationFromStart))
            labels = [token for token in line.text.split("\t") if token.startswith("*>")]
            if labels and "[" not in labels[0]:
                starts.append((labels[0].removeprefix("*>"), end))
        return KernSections(starts, end)


class _MeiReader(_mei.MeiReader):  # type: ignore[misc]
    """converter21's reader of MEI, which also heeds the attributes that `formats.mei` adds."""

    def measureFromElement(self, *arguments: Any) -> Any:
        checkpoint()
        return super().measureFromElement(*arguments)

    def layerFromElement(self, *arguments: Any, **options: Any) -> Any:
        """Put a layer's clef after one that a <staffDef> gives for the same time."""
        items = super().layerFromElement(*arguments, **options)
        for _, item in items:
            if "Clef" in item.classes:
                item.priority = 1
        return items

    def _timeSigFromAttrs(self, element: Any, prefix: str = "") -> Any:
        made = super()._timeSigFromAttrs(element, prefix)
        text = element.get(METRE)
        return _with_metre(made, text) if text else made

    def tupletFromElement(self, element: Any) -> Any:
        """Let a tuplet that crosses a barline start and stop only where `TUPLET_EDGE` says."""
        members = super().tupletFromElement(element)
        if (edge := element.get(TUPLET_EDGE)) is not None:
            tuplets = [note.duration.tuplets[-1] for note in members if note.duration.tuplets]
            for tuplet in tuplets:
                tuplet.type = None
            if tuplets and edge:
                tuplets[0 if edge == "start" else -1].type = edge
        return members

    def noteFromElement(self, element: Any) -> Any:
        return _with_staff_shift(super().noteFromElement(element), element)

    def restFromElement(self, element: Any, *more: Any, **options: Any) -> Any:
        return _with_staff_shift(super().restFromElement(element, *more, **options), element)

    def sylFromElement(self, element: Any) -> Any:
        lyric = super().sylFromElement(element)
        if element.get("con") == "u":
            return HeldLyric(lyric.text, syllabic=lyric.syllabic, applyRaw=True)
        return lyric

    def _metronomeMarkFromTextExpressionAndMidiBPMStr(self, words: Any, speed: str) -> Any:
        """Make a tempo mark. `speed` is empty, or has beats a minute and the beat: "60 3/8"."""
        mark = super()._metronomeMarkFromTextExpressionAndMidiBPMStr(words, "")
        mark.textImplicit = words.content == NO_WORDS
        if speed:
            per_minute, beat = map(Fraction, speed.split())
            mark.number = float(per_minute)
            mark.referent = m21.duration.Duration(4 * beat)
        mark.numberImplicit = not speed
        return mark


def _with_metre(time_signature: Any, text: str) -> Any:
    """Store a metre such as 2.5/4 on its plain stand-in, which is made if it is None."""
    time_signature = m21.meter.TimeSignature() if time_signature is None else time_signature
    time_signature.editorial[METRE] = text
    return time_signature


def _with_staff_shift(note: Any, element: Any) -> Any:
    if shift := element.get(STAFF_SHIFT):
        note.editorial[STAFF_SHIFT] = int(shift)
    return note


def kern_stream(text: str, metres: dict[int, str]) -> tuple[Any, KernSections, list[str]]:
    """Return the stream of one kern file, its sections, and converter21's complaints.

    Where the text has a plain stand-in for a metre, `metres` has the true one, by the line's index.
    Raise `RteditError` if the text cannot be read.
    """

    def convert() -> Any:
        file = _KernFile()
        file.readString(text)
        if not file.isValid:
            raise ValueError(file.parseError)
        stream = file.createMusic21Stream()
        file.set_metres(stream, metres)
        return stream, file.sections()

    (stream, sections), complaints = _run_reader(convert, "kern")
    return stream, sections, complaints


def mei_stream(text: str) -> tuple[Any, list[str]]:
    """Return the stream of an MEI document with one score, and converter21's complaints."""
    return _run_reader(lambda: _MeiReader(text).run(), "MEI")


def report_complaints(complaints: list[str], warn: Warn) -> None:
    """Give one warning with the first few complaints, in converter21's own words."""
    distinct = list(dict.fromkeys(complaint[:150] for complaint in complaints))
    if not distinct:
        return
    shown = distinct[:_COMPLAINTS_SHOWN]
    if len(distinct) > len(shown):
        shown.append(f"and {len(distinct) - len(shown)} more")
    warn(f"parts of the file are passed over: {'; '.join(shown)}")


def _run_reader(convert: Callable[[], Any], name: str) -> tuple[Any, list[str]]:
    """Return what `convert` returns, and its complaints. Errors name the format as `name`."""
    complaints: list[str] = []
    token = _complaints.set(complaints)
    try:
        return convert(), complaints
    except Exception as error:  # The readers fail in every way that Python has.
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise RteditError(f"the {name} cannot be made out: {cause}") from error
    finally:
        _complaints.reset(token)
