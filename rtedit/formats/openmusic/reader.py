"""Finds the voices and polys that an OpenMusic file stores, and makes a score of any of them."""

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
from rtedit.rhythm.appearance import Appearance
from rtedit.rhythm.melody import sounds_of
from rtedit.rhythm.score import Score, duration_of
from rtedit.rhythm.sound import suitable_microtones
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.warning_list import Losses

_BOXES = ("om-load-editor-box1", "om-load-editor-box", "om-load-boxinstance", "om-load-tempobj1")
_WITHOUT_RHYTHM = ("chord-seq", "multi-seq")


class _Stored(NamedTuple):
    """A voice or a poly, with the name of the box that holds it."""

    name: str
    voices: list[VoiceForm]
    is_input: bool
    """It is the value of a box's input, which OpenMusic does not show."""


def read(data: bytes, warn: Warn) -> Score:
    """All that the file stores, one above another."""
    text, stored, losses = _contents(data, warn)
    if len(stored) > 1:
        warn(
            f"this holds {len(stored)} pieces, which are put one above another; --piece chooses one"
        )
    return _score(text, stored, losses, warn)


def pieces(data: bytes, warn: Warn) -> list[StoredPiece]:
    text, stored, _ = _contents(data, warn)
    return [StoredPiece(each.name, partial(_score, text, [each], None)) for each in stored]


def _contents(data: bytes, warn: Warn) -> tuple[str, list[_Stored], Losses]:
    text, losses, stored = decode(data, warn=warn), Losses(), []
    for form, around in _objects(lisp.read_forms(text)):
        kind = lisp.class_made(form)
        if kind in _WITHOUT_RHYTHM:
            losses.add(f"{kind} objects", f"“{_name(kind, around)}”")
        elif voices := list(_voices(form, around)):
            is_input = any(lisp.operator(each).startswith("om-load-input") for each in around)
            name = _name(kind, around)
            stored.append(_Stored(f"Input of {name}" if is_input else name, voices, is_input))
    if not stored:
        raise RteditError(
            "no voice or poly is stored here. Lock its box in OpenMusic before saving; "
            "a chord-seq has no rhythm tree, so export that as MIDI"
        )
    return text, sorted(stored, key=lambda each: each.is_input), losses


def _objects(form: Expression) -> Iterator[tuple[Brackets, tuple[Brackets, ...]]]:
    """The musical objects in a form, also inside other objects, but not inside each other."""
    waiting = [(lisp.calls(form), tuple[Brackets, ...]())]
    while waiting:
        calls, outer = waiting[-1]
        for call, around in calls:
            kind = lisp.class_made(call)
            if kind in ("poly", *_WITHOUT_RHYTHM) or _is_voice(call):
                yield call, outer + around
            elif kind:
                waiting.append((lisp.calls(Brackets(call.items[2:], call.offset)), outer + around))
                break
        else:
            waiting.pop()


def _is_voice(form: Brackets) -> bool:
    """Whether a form makes a voice, a measure, or one of the kinds of voice that libraries add."""
    kind = lisp.class_made(form)
    return kind == "voice" or (bool(kind) and {"tree", "chords"} <= lisp.arguments(form).keys())


def _voices(form: Brackets, around: tuple[Brackets, ...]) -> Iterator[VoiceForm]:
    if lisp.class_made(form) != "poly":
        yield VoiceForm(form, _settings(around))
    elif voices := lisp.arguments(form).get("voices"):
        for voice, inside in _objects(voices):
            if _is_voice(voice):
                yield VoiceForm(voice, _settings(inside))


def _settings(around: tuple[Brackets, ...]) -> dict[str, Expression]:
    """The last argument of each call that follows an object's making, as in `(set-name x "A")`."""
    body = next((each.items[2:] for each in around[:-5:-1] if lisp.operator(each) == "let"), [])
    return {lisp.operator(c): c.items[-1] for c in body if isinstance(c, Brackets) and c.items}


def _name(kind: str, around: tuple[Brackets, ...]) -> str:
    names = (
        lisp.string(each.items[1])
        for each in reversed(around)
        if lisp.operator(each) in _BOXES and len(each.items) > 1
    )
    return next(names, "") or kind.capitalize()


def _follows(own: tuple[Tempo, ...], shared: tuple[Tempo, ...], end: Fraction) -> bool:
    """Whether a voice that lasts until `end` would sound the same in the score's tempos."""
    return own == shared or (
        not own[-1].gradual and own == tuple(t for t in shared if t.onset < end)
    )


def _score(text: str, stored: Sequence[_Stored], losses: Losses | None, warn: Warn) -> Score:
    losses, voices, tempos = losses or Losses(), [], list[tuple[Tempo, ...]]()
    for each in tracked(stored):
        for number, form in enumerate(each.voices, 1):
            place = each.name if len(each.voices) == 1 else f"{each.name}, voice {number}"
            lose = partial(losses.add, place=f"“{place}”")
            voice, own = read_voice(form, text, lose, warn)
            tempos.append(own)
            if not _follows(own, tempos[0], duration_of(voice.bars)):
                voice = replace(voice, tempos=own)
            voices.append(replace(voice, name=voice.name or place) if len(stored) > 1 else voice)
    losses.tell(warn)
    pitches = (p for voice in voices for sound in sounds_of(voice.bars) for p in sound.pitches)
    appearance = Appearance(microtones=suitable_microtones(pitches))
    return Score(tuple(voices), tempos=tempos[0], appearance=appearance)
