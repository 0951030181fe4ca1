"""The heads of a part, joined into chords and ties and sorted into lanes that never overlap."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby

from rtedit.importing.overlaps import deal_into_layers, merge_sounds
from rtedit.importing.written import ImportedNote
from rtedit.notation.accidentals import AccidentalTracker
from rtedit.rhythm.marks import NoteMark
from rtedit.rhythm.note_marks import Accidental, KeptOnNote, LooseTie, Stem, TiedFrom
from rtedit.rhythm.sound import Drum, Pitch
from rtedit.rhythm.sounding import tie_key

Chord = list[ImportedNote]
"""The heads on one stem, in the order of the source."""
Layer = list[Chord]
_STRAY_TIE = "a tie comes from no note of its pitch, so the note is struck"


def layers_of(heads: Iterable[ImportedNote]) -> list[Layer]:
    """The notes and rests of one voice. It takes more lanes than one only where they overlap."""
    together: dict[object, Chord] = {}
    for head in heads:
        sound = head.sound
        # Sounds that have neither a pitch nor a drum make no chord: each keeps a stem of its own.
        kind = sound and (1 if sound.pitches else 2 if sound.drums else head)
        together.setdefault((head.measure, head.start, head.end, kind), []).append(head)
    # Rests that coincide are one rest.
    chords = [chord if chord[0].sound else chord[:1] for chord in together.values()]
    chords.sort(key=_order)
    return deal_into_layers(chords, _fits_after, is_rest=lambda chord: not chord[0].sound) or [[]]


def grace_chords(graces: Iterable[ImportedNote]) -> list[Chord]:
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
    starts: Sequence[Fraction],
    remark: Callable[[str, int], None],
) -> None:
    """Settle the ties of a part. One holds only where both ends are marked and the notes touch.

    Afterwards `tied_from` is set only in chords that are wholly tied to the one before them in
    their lane. Other ties that hold become `TiedFrom` marks, and those that do not `LooseTie`s.
    """
    waiting: dict[tuple[object, Fraction], list[tuple[ImportedNote, Layer]]] = defaultdict(list)
    for layer in layers:
        for head in (head for chord in layer for head in chord if head.tied_to and head.sound):
            waiting[pitch_key(head), starts[head.measure] + head.onset + head.duration].append(
                (head, layer)
            )
    from_graces = {(pitch_key(head), head.measure, head.start) for head in graces if head.tied_to}
    for layer in layers:
        for index, chord in enumerate(layer):
            if not any(head.tied_from for head in chord):
                continue
            time = starts[chord[0].measure] + chord[0].onset
            sources = [
                _take(waiting[pitch_key(h), time], layer) if h.tied_from else None for h in chord
            ]
            if index and _continues(chord, sources, layer[index - 1]):
                continue
            for head, source in zip(chord, sources, strict=True):
                if head.tied_from and head.sound:
                    head.marks += (TiedFrom() if source else LooseTie("stop"),)
                    if (
                        not source
                        and (pitch_key(head), head.measure, head.start) not in from_graces
                    ):
                        remark(_STRAY_TIE, head.measure)
                head.tied_from = False
    for head in (*(head for own in waiting.values() for head, _ in own), *graces):
        if head.tied_to:
            head.marks += (LooseTie("start"),)
    for head in graces:
        if head.tied_from:
            head.marks += (LooseTie("stop"),)


def mark_cautionary_accidentals(heads: Sequence[ImportedNote]) -> None:
    """Give an `Accidental` mark to each note that shows one which the rules do not call for."""
    bars: dict[tuple[int, int], list[ImportedNote]] = {
        (h.measure, h.staff): [] for h in heads if h.shows_accidental
    }
    for head in heads:
        if head.written_pitch and (own := bars.get((head.measure, head.staff))) is not None:
            own.append(head)
    for own in bars.values():
        accidentals = AccidentalTracker(own[0].key if own else 0)
        own.sort(key=lambda head: (head.start, head.end > head.start))
        # Grace notes come one after another, and all else at one time is read together.
        for _, run in groupby(own, lambda head: head.start if head.end > head.start else head):
            together = [(head, head.written_pitch) for head in run if head.written_pitch]
            if together[0][0].key != accidentals.key:
                accidentals = AccidentalTracker(together[0][0].key)
            needed = accidentals.advance(
                [pitch for head, pitch in together if not head.tied_from],
                [pitch for head, pitch in together if head.tied_from],
            )
            for head, pitch in together:
                if head.shows_accidental and pitch in needed and not head.tied_from:
                    needed.remove(pitch)
                elif head.shows_accidental and not any(
                    isinstance(m, Accidental) for m in head.marks
                ):
                    head.marks += (Accidental(),)


def merged(chord: Chord) -> ImportedNote:
    """The chord's first head, made to stand for all of it, with each mark on the right note."""
    first = chord[0]
    if len(chord) == 1:
        return first
    ordered = sorted(chord, key=_height)
    first.sound = merge_sounds([head.sound for head in ordered if head.sound])
    first.marks = _chord_marks(ordered, first) if any(head.marks for head in chord) else ()
    return first


def _chord_marks(heads: Chord, first: ImportedNote) -> tuple[NoteMark, ...]:
    marks: list[NoteMark] = []
    for index, head in enumerate(heads):
        for mark in head.marks:
            if isinstance(mark, Stem):
                is_for_all = True
                if any(isinstance(other, Stem) for other in marks):
                    continue
            elif mark.is_for_each_head:
                is_for_all = all(mark in other.marks for other in heads)
                if is_for_all and index:
                    continue
            else:
                is_for_all = not index if isinstance(mark, KeptOnNote) else head is first
            marks.append(mark if is_for_all else replace(mark, head=index))
    return tuple(marks)


def _order(chord: Chord) -> tuple[int, int, bool, bool]:
    first = chord[0]
    return first.measure, first.start, first.sound is None, first.in_chord


def _fits_after(last: Chord, chord: Chord) -> bool:
    before, head = last[0], chord[0]
    return (before.measure, before.end) <= (head.measure, head.start)


def pitch_key(head: ImportedNote) -> object:
    """What two heads must share to be tied."""
    return head.sound and tie_key(head.sound.heads[0])


def _height(head: ImportedNote) -> tuple[int, int]:
    own = head.sound and head.sound.heads[0]
    pitch = own.position if isinstance(own, Drum) else own
    return pitch.order if isinstance(pitch, Pitch) else (0, 0)


def _take(candidates: list[tuple[ImportedNote, Layer]], layer: Layer) -> ImportedNote | None:
    """The note that a tie comes from, in its own lane if there is one."""
    if not candidates:
        return None
    index = next((index for index, (_, own) in enumerate(candidates) if own is layer), 0)
    return candidates.pop(index)[0]


def _continues(chord: Chord, sources: list[ImportedNote | None], before: Chord) -> bool:
    """Whether the chord is tied from all of the one before it, with each note spelled as it was."""
    return len(chord) == len(before) and all(
        source in before
        and source
        and source.sound
        and head.sound
        and source.sound.heads == head.sound.heads
        for head, source in zip(chord, sources, strict=True)
    )
