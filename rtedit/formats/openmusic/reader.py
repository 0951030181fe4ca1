"""Finds the voices and polys that an OpenMusic file stores, and makes a score of any of them.

A poly is several voices. They are held by boxes, which are the nodes of a patch or of a maquette (a
patch laid out in time). A form is a Lisp expression.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from rtedit._errors import RteditError, Warn
from rtedit._files import decode
from rtedit._progress import tracked
from rtedit.formats.openmusic import lisp
from rtedit.formats.openmusic.voices import VoiceForm, read_voice
from rtedit.formats.pieces import StoredPiece
from rtedit.formats.tree_text.brackets import Brackets, Expression
from rtedit.formats.tree_text.midicents import appearance_for
from rtedit.rhythm.score import Score, duration_of
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.warning_list import Losses

_BOXES = ("om-load-editor-box1", "om-load-editor-box", "om-load-boxinstance", "om-load-tempobj1")
"""The functions that rebuild a box of a patch or a maquette. Their first argument is its name."""
_WITHOUT_RHYTHM = ("chord-seq", "multi-seq")
"""The classes of music that is timed in milliseconds, and has no rhythm tree."""
_LET_REACH = 4
"""How many lists further out than an object's form the `let` that sets it up may be."""


class _StoredObject(NamedTuple):
    """A voice or a poly that a file stores, with the name of the box that holds it."""

    name: str
    voices: list[VoiceForm]
    is_input: bool
    """Whether it is the value of a box's input, which OpenMusic does not show."""


def read(data: bytes, warn: Warn) -> Score:
    """Return one score with all the voices that a file stores, one above another."""
    text, stored, losses = _find_stored(data, warn)
    if len(stored) > 1:
        warn(
            f"this holds {len(stored)} pieces, which are put one above another; --piece chooses one"
        )
    return _build_score(text, stored, losses, warn)


def pieces(data: bytes, warn: Warn) -> list[StoredPiece]:
    """List the voices and polys that a file stores, by the names of their boxes."""
    text, stored, _ = _find_stored(data, warn)
    return [StoredPiece(item.name, partial(_build_score, text, [item], None)) for item in stored]


def _find_stored(data: bytes, warn: Warn) -> tuple[str, list[_StoredObject], Losses]:
    """Return a file's text, its voices and polys with inputs last, and the objects left out.

    Raise `RteditError` if it stores no voice.
    """
    text, losses, stored = decode(data, warn=warn), Losses(), []
    for form, around in _musical_objects(lisp.read_forms(text)):
        kind = lisp.class_made(form)
        if kind in _WITHOUT_RHYTHM:
            losses.add(f"{kind} objects", f"“{_box_name(kind, around)}”")
        elif voices := list(_voice_forms(form, around)):
            is_input = any(lisp.operator(call).startswith("om-load-input") for call in around)
            name = _box_name(kind, around)
            stored.append(_StoredObject(f"Input of {name}" if is_input else name, voices, is_input))
    if not stored:
        raise RteditError(
            "no voice or poly is stored here. Lock its box in OpenMusic before saving; "
            "a chord-seq has no rhythm tree, so export that as MIDI"
        )
    return text, sorted(stored, key=lambda item: item.is_input), losses


def _musical_objects(form: Expression) -> Iterator[tuple[Brackets, tuple[Brackets, ...]]]:
    """Yield each voice, poly, chord-seq and multi-seq in a form, with the lists around it.

    They are looked for inside objects of other classes too, but not inside each other.
    """
    waiting = [(lisp.calls(form), tuple[Brackets, ...]())]
    while waiting:
        calls, outer = waiting[-1]
        for call, around in calls:
            kind = lisp.class_made(call)
            if kind in ("poly", *_WITHOUT_RHYTHM) or _is_voice(call):
                yield call, outer + around
            elif kind:
                # Search this object's arguments first, and then go on with `calls`.
                arguments = Brackets(call.items[2:], call.offset, call.end)
                waiting.append((lisp.calls(arguments), outer + around))
                break
        else:
            waiting.pop()


def _is_voice(form: Brackets) -> bool:
    """Return whether a form makes a voice, a measure, or a kind of voice that a library adds."""
    kind = lisp.class_made(form)
    return kind == "voice" or (bool(kind) and {"tree", "chords"} <= lisp.arguments(form).keys())


def _voice_forms(form: Brackets, around: tuple[Brackets, ...]) -> Iterator[VoiceForm]:
    """Yield the voices of a poly, or else the one voice that the form makes."""
    if lisp.class_made(form) != "poly":
        yield VoiceForm(form, _settings(around))
    elif voices := lisp.arguments(form).get("voices"):
        for voice, inside in _musical_objects(voices):
            if _is_voice(voice):
                yield VoiceForm(voice, _settings(inside))


def _settings(around: tuple[Brackets, ...]) -> dict[str, Expression]:
    """Return what is set on an object after it is made, given the lists around its form.

    OpenMusic saves `(let ((x (make-instance …))) (set-name x "A") …)`. The result maps the name of
    each function in the body of that `let` to its last argument.
    """
    for outer in reversed(around[-_LET_REACH:]):
        if lisp.operator(outer) == "let":
            body = [form for form in outer.items[2:] if isinstance(form, Brackets)]
            return {lisp.operator(call): call.items[-1] for call in body if call.items}
    return {}


def _box_name(kind: str, around: tuple[Brackets, ...]) -> str:
    """Return the name of the innermost box around an object, or else the name of its class."""
    for call in reversed(around):
        if lisp.operator(call) in _BOXES and len(call.items) > 1:
            return lisp.string(call.items[1]) or kind.capitalize()
    return kind.capitalize()


def _can_follow(voice_tempos: tuple[Tempo, ...], shared: tuple[Tempo, ...], end: Fraction) -> bool:
    """Return whether the `shared` tempos can replace those of a voice that lasts until `end`."""
    return voice_tempos == shared or (
        not voice_tempos[-1].gradual
        and voice_tempos == tuple(tempo for tempo in shared if tempo.onset < end)
    )


def _build_score(
    text: str, stored: Sequence[_StoredObject], losses: Losses | None, warn: Warn
) -> Score:
    """Stack the objects' voices in a score, and warn of `losses` and of what else is left out.

    The first voice's tempos become the score's. Any voice that cannot follow them keeps its own.
    """
    losses, voices, tempos = losses or Losses(), [], list[tuple[Tempo, ...]]()
    for item in tracked(stored):
        for number, form in enumerate(item.voices, 1):
            place = item.name if len(item.voices) == 1 else f"{item.name}, voice {number}"
            report_loss = partial(losses.add, place=f"“{place}”")
            voice, voice_tempos = read_voice(form, text, report_loss, warn)
            tempos.append(voice_tempos)
            if not _can_follow(voice_tempos, tempos[0], duration_of(voice.bars)):
                voice = replace(voice, tempos=voice_tempos)
            voices.append(replace(voice, name=voice.name or place) if len(stored) > 1 else voice)
    losses.tell(warn)
    return Score(tuple(voices), tempos=tempos[0], appearance=appearance_for(voices))
