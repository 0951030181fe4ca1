"""What every importer does with notes that sound together: it makes chords, and then layers.

A layer is a run of notes that never overlap, and will be one voice. `merge_sounds` is the one place
where notes become a chord, and `deal_into_layers` the one place where those that still overlap are
parted. `layers`, `chords` and `nesting` apply the two to timed, written and nested music.

`transcription/voices.py` has a different job. It weighs how a pianist's notes split into two
voices, and may leave overlaps in each, which are then shortened or tied.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from rtedit._errors import RteditError
from rtedit.rhythm.sound import Sound

MAX_VOICES = 128

T = TypeVar("T")


def merge_sounds(sounds: Sequence[Sound]) -> Sound:
    """Return the chord of all these sounds, with its pitches or its drums from the lowest up.

    The chord has the first label and the greatest velocity. Since a sound cannot have both pitches
    and drums, merge only sounds of one kind.

    >>> from rtedit import Pitch
    >>> loud_g = Sound((Pitch.parse("G4"),), velocity=90)
    >>> soft_c = Sound((Pitch.parse("C4"),), velocity=40)
    >>> chord = merge_sounds([loud_g, soft_c])
    >>> [str(pitch) for pitch in chord.pitches], chord.velocity
    (['C4', 'G4'], 90)
    """
    pitches = [pitch for sound in sounds for pitch in sound.pitches]
    pitches.sort(key=lambda pitch: pitch.order)
    drums = [] if pitches else [drum for sound in sounds for drum in sound.drums]
    drums.sort(key=lambda drum: drum.position.order)
    label = next((sound.label for sound in sounds if sound.label), None)
    velocity = max(sound.velocity or 0 for sound in sounds) or None
    return Sound(tuple(pitches), label, velocity, drums=tuple(drums))


def deal_into_layers(
    notes: Iterable[T],
    fits_after: Callable[[T, T], bool],
    *,
    distance: Callable[[T, T], float] | None = None,
    is_rest: Callable[[T], bool] | None = None,
) -> list[list[T]]:
    """Deal notes, which come in the order of their onsets, into as few layers as will hold them.

    `fits_after(last, note)` says whether a layer that ends with `last` can take `note`. Of the
    layers that can, the note goes to the one with the least `distance(last, note)`, or without that
    function to the first. If none can, it opens a new layer. An item that `is_rest` is kept only if
    the first layer can take it. Raise `RteditError` if more than `MAX_VOICES` layers are needed.

    >>> spans = [(0, 2), (1, 3), (2, 4), (3, 4)]
    >>> deal_into_layers(spans, lambda last, span: last[1] <= span[0])
    [[(0, 2), (2, 4)], [(1, 3), (3, 4)]]
    """
    layers: list[list[T]] = []
    for note in notes:
        if layers and not distance and fits_after(layers[0][-1], note):
            layers[0].append(note)  # Nearly every note of a written voice does.
            continue
        free = [layer for layer in layers if fits_after(layer[-1], note)]
        if is_rest and layers and is_rest(note):
            if free and free[0] is layers[0]:
                layers[0].append(note)
        elif not free:
            layers.append([note])
            check_voice_count(len(layers))
        elif distance:
            min(free, key=lambda layer: distance(layer[-1], note)).append(note)
        else:
            free[0].append(note)
    return layers


def check_voice_count(count: int) -> None:
    """Raise `RteditError` if an import would make more than `MAX_VOICES` voices of one passage."""
    if count > MAX_VOICES:
        raise RteditError(f"more notes overlap than the limit of {MAX_VOICES} voices")
