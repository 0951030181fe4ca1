"""converter21, whose readers of kern and MEI make music21 streams, fitted to rtedit's ways.

Its readers print their complaints and cannot be interrupted. Here they report to whoever is
reading in the current thread, and pass a checkpoint at every bar.
"""

import sys
from collections.abc import Callable
from contextvars import ContextVar
from importlib import import_module
from typing import Any

from rtedit._errors import RteditError, Warn
from rtedit._progress import checkpoint
from rtedit.formats.music21.vocabulary import m21

MAX_BEATS = 128
"""music21 takes seconds to make a signature of many more."""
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


class _KernFile(_humdrum.HumdrumFile):  # type: ignore[misc]
    def _convertSystemMeasure(self, line: int) -> Any:
        checkpoint(line / self.lineCount)
        return super()._convertSystemMeasure(line)


class _MeiReader(_mei.MeiReader):  # type: ignore[misc]
    def measureFromElement(self, *arguments: Any) -> Any:
        checkpoint()
        return super().measureFromElement(*arguments)


def kern_stream(text: str) -> tuple[Any, list[str]]:
    """The stream for one Humdrum file, and the reader's complaints."""

    def convert() -> Any:
        file = _KernFile()
        file.readString(text)
        if not file.isValid:
            raise ValueError(file.parseError)
        return file.createMusic21Stream()

    return _converted(convert, "kern")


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
