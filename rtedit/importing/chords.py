"""Joins the heads of a written part into chords, layers and ties.

`voices` calls these in turn, once the heads have been timed in ticks. They change the heads in
place: what a tree cannot say, such as a tie on one note of a chord, becomes a mark.

A head is one notehead or rest of the source. A layer is a run of chords that never overlap, and
will be one voice.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import groupby

from rtedit.importing.overlaps import deal_into_layers, merge_sounds
from rtedit.importing.written import ImportedNote, WarnAtMeasure
from rtedit.notation.accidentals import AccidentalTracker
from rtedit.rhythm.marks import NoteMark, first_of, unchecked_copy
from rtedit.rhythm.note_marks import Accidental, KeptOnNote, LooseTie, Stem, TiedFrom
from rtedit.rhythm.sound import Drum, Pitch, Sound
from rtedit.rhythm.sounding import tie_key

Chord = list[ImportedNote]
"""The heads on one stem, in the order of the source."""
Layer = list[Chord]
"""Chords and rests that never overlap, in order. A rest is a chord of one head."""
_STRAY_TIE = "a tie comes from no note of its pitch, so the note is struck"


def split_voice(heads: Sequence[ImportedNote]) -> list[Layer]:
    """Return the notes and rests of one voice of the source as chords, in at least one layer.

    There are more layers only where notes overlap. A rest that overlaps anything is dropped.
    """
    if (layer := _as_one_layer(heads)) is not None:
        return [layer]
    together: dict[object, Chord] = {}
    for head in heads:
        sound = head.sound
        kind: object = None
        if sound:
            # A sound with neither a pitch nor a drum makes no chord: it keeps a stem of its own.
            kind = Pitch if sound.pitches else Drum if sound.drums else head
        together.setdefault((head.measure, head.start, head.end, kind), []).append(head)
    # Rests that coincide are one rest.
    chords = [chord if chord[0].sound else chord[:1] for chord in together.values()]
    chords.sort(key=_order)
    return deal_into_layers(chords, _fits_after, is_rest=lambda chord: not chord[0].sound) or [[]]


def _as_one_layer(heads: Iterable[ImportedNote]) -> Layer | None:
    """Return the chords of a voice that is in order and never overlaps, as most are, or None."""
    layer: Layer = []
    measure = start = end = -1
    for head in heads:
        if head.measure > measure or (head.measure == measure and head.start >= end):
            measure, start, end = head.measure, head.start, head.end
            layer.append([head])
            continue
        first, sound = layer[-1][0].sound, head.sound
        is_pitched = first and sound and first.pitches and sound.pitches
        if not is_pitched or (head.measure, head.start, head.end) != (measure, start, end):
            return None
        layer[-1].append(head)
    return layer


def _order(chord: Chord) -> tuple[int, int, bool, bool]:
    """Sort by time. At one time notes come before rests, and a stem's first head before others."""
    first = chord[0]
    return first.measure, first.start, first.sound is None, first.in_chord


def grace_chords(graces: Iterable[ImportedNote]) -> list[Chord]:
    """Gather grace notes into the chords that the source gives. Pitches and drums never mix."""
    chords: list[Chord] = []
    for head in graces:
        last = chords[-1][0].sound if chords and head.in_chord else None
        if last and head.sound and type(last.heads[0]) is type(head.sound.heads[0]):
            chords[-1].append(head)
        else:
            chords.append([head])
    return chords


def join_ties(
    layers: Sequence[Layer],
    graces: Sequence[ImportedNote],
    barlines: Sequence[Fraction],
    warn_at: WarnAtMeasure,
) -> None:
    """Pair up the ties of a part. One holds only where both ends are marked and the notes touch.

    Afterwards `tied_from` is set only in chords that are wholly tied to the one before them in
    their layer. Other ties that hold become `TiedFrom` marks, and those that do not `LooseTie`s.
    """
    open_ties: dict[tuple[object, Fraction], list[tuple[ImportedNote, Layer]]] = defaultdict(list)
    for layer in layers:
        for head in [head for chord in layer for head in chord if head.tied_to and head.sound]:
            open_ties[pitch_key(head), barlines[head.measure] + head.release].append((head, layer))
    from_graces = {(pitch_key(head), head.measure, head.start) for head in graces if head.tied_to}
    for layer in layers:
        tied_into = {index for index, chord in enumerate(layer) for head in chord if head.tied_from}
        for index in sorted(tied_into):
            chord = layer[index]
            time = barlines[chord[0].measure] + chord[0].onset
            sources = [
                _take_tie_start(open_ties[pitch_key(head), time], layer) if head.tied_from else None
                for head in chord
            ]
            if index and _is_wholly_tied(chord, sources, layer[index - 1]):
                continue
            for head, source in zip(chord, sources, strict=True):
                if head.tied_from and head.sound and source:
                    head.marks += (TiedFrom(),)
                elif head.tied_from and head.sound:
                    head.marks += (LooseTie("stop"),)
                    if (pitch_key(head), head.measure, head.start) not in from_graces:
                        warn_at(_STRAY_TIE, head.measure)
                head.tied_from = False
    left_open = [head for starts in open_ties.values() for head, _ in starts]
    for head in (*left_open, *graces):
        if head.tied_to:
            head.marks += (LooseTie("start"),)
    for head in graces:
        if head.tied_from:
            head.marks += (LooseTie("stop"),)


def mark_cautionary_accidentals(heads: Sequence[ImportedNote]) -> None:
    """Give an `Accidental` mark to each note that shows one which the rules do not call for."""
    bars: dict[tuple[int, int], list[ImportedNote]] = {
        (head.measure, head.staff): [] for head in heads if head.shows_accidental
    }
    for head in heads:
        if head.written_pitch and (own := bars.get((head.measure, head.staff))) is not None:
            own.append(head)
    for own in bars.values():
        _mark_cautionary_in_bar(own)


def _mark_cautionary_in_bar(heads: list[ImportedNote]) -> None:
    """Mark the cautionary accidentals among the pitched heads of one staff in one measure."""
    tracker = AccidentalTracker(heads[0].key if heads else 0)
    heads.sort(key=lambda head: (head.start, head.end > head.start))
    # Grace notes come one after another, and all else at one time is read together.
    for _, run in groupby(heads, lambda head: head.start if head.end > head.start else head):
        together = list(run)
        if together[0].key != tracker.key:
            tracker = AccidentalTracker(together[0].key)
        struck: list[Pitch] = []
        tied: list[Pitch] = []
        for head in together:
            if head.written_pitch:
                (tied if head.tied_from else struck).append(head.written_pitch)
        needed = tracker.advance(struck, tied)
        for head in together:
            if not head.shows_accidental:
                continue
            if head.written_pitch in needed and not head.tied_from:
                needed.remove(head.written_pitch)
            elif not first_of(Accidental, head.marks):
                head.marks += (Accidental(),)


def merge_chord(chord: Chord) -> ImportedNote:
    """Return the chord's first head, changed to stand for all of it with its sound and marks."""
    first = chord[0]
    if len(chord) > 1:
        first.sound, order = _stack_up(tuple([head.sound for head in chord if head.sound]))
        first.marks = _chord_marks([chord[index] for index in order], first)
    return first


@lru_cache(maxsize=2048)
def _stack_up(sounds: tuple[Sound, ...]) -> tuple[Sound, list[int]]:
    """Return the chord of some single notes, and their indices from the lowest up."""
    order = sorted(range(len(sounds)), key=lambda index: _height(sounds[index]))
    return merge_sounds([sounds[index] for index in order]), order


def _height(sound: Sound) -> tuple[int, int]:
    head = sound.heads[0]
    pitch = head.position if isinstance(head, Drum) else head
    return pitch.order if pitch else (0, 0)


def _chord_marks(heads: Chord, first: ImportedNote) -> tuple[NoteMark, ...]:
    """Return the marks of a chord's heads, which are given from the lowest up.

    A mark that is true of the whole chord comes once, and any other names its head. `first` is the
    head that comes first in the source, which is where the source puts the marks for all.
    """
    marks: list[NoteMark] = []
    has_stem = False
    for index, head in enumerate(heads):
        for mark in head.marks:
            if isinstance(mark, Stem):
                if has_stem:
                    continue
                has_stem = is_for_all = True
            elif mark.is_for_each_head:
                is_for_all = all(mark in other.marks for other in heads)
                if is_for_all and index:
                    continue
            else:
                # The chord's mark is the one on its first head in the source, or for a `KeptOnNote`
                # the one on its lowest head.
                is_for_all = not index if isinstance(mark, KeptOnNote) else head is first
            marks.append(mark if is_for_all else unchecked_copy(mark, head=index))
    return tuple(marks)


def pitch_key(head: ImportedNote) -> object:
    """Return what two heads must share to be tied: a pitch in any spelling, or a drum."""
    return head.sound and _quick_tie_key(head.sound.heads[0])


@lru_cache(maxsize=1024)
def _quick_tie_key(head: Pitch | Drum | None) -> object:
    """Return the `tie_key` without its fraction, which is slow to hash."""
    key = tie_key(head)
    return key.as_integer_ratio() if isinstance(key, Fraction) else key


def _fits_after(last: Chord, chord: Chord) -> bool:
    before, head = last[0], chord[0]
    return (before.measure, before.end) <= (head.measure, head.start)


def _take_tie_start(
    candidates: list[tuple[ImportedNote, Layer]], layer: Layer
) -> ImportedNote | None:
    """Remove and return the note that a tie comes from, from its own layer if there is one."""
    if not candidates:
        return None
    index = next((index for index, (_, own) in enumerate(candidates) if own is layer), 0)
    return candidates.pop(index)[0]


def _is_wholly_tied(chord: Chord, sources: list[ImportedNote | None], before: Chord) -> bool:
    """Say whether a chord is tied from all of the one `before` it, each note spelled as it was.

    `sources` has for each of its heads the head that a tie comes from, or None.
    """
    return len(chord) == len(before) and all(
        source in before
        and source
        and source.sound
        and head.sound
        and source.sound.heads == head.sound.heads
        for head, source in zip(chord, sources, strict=True)
    )
