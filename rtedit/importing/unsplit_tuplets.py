"""Splits the tuplets that cross a barline, where a file has stored them whole in one measure.

Such a measure is too long. The next is too short, or begins with hidden rests to make room. The
notes of the voice are laid end to end, and shared out among the measures again. A "head" is one
notehead or one rest of the file.
"""

from bisect import bisect_right
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from rtedit.importing.written import ImportedMeasure, ImportedNote, WarnAtMeasure, extent_of
from rtedit.rhythm.note_marks import is_hidden

_MOST_MEASURES = 8
"""The longest run that is tried. The limit only keeps the search through a bad file short."""
_NO_TUPLET = (1, 1)
"""The time modification, actual notes to normal ones, of a note outside all tuplets."""


class _MeasureRun(NamedTuple):
    """Successive measures, from the index `first` on, whose lengths are right only in total.

    `heads` has the notes and rests of one voice in them. Times count from the first barline.
    """

    first: int
    barlines: list[Fraction]
    """Where the signatures put the barlines, from the first to the one after the last measure."""
    origins: list[Fraction]
    """The time from which each measure of the file counts its onsets."""
    heads: list[ImportedNote]

    @property
    def measures(self) -> range:
        return range(self.first, self.first + len(self.origins))

    def time_of(self, measure: int, onset: Fraction) -> Fraction:
        """Return the time within the run of an onset in one of the file's measures."""
        return self.origins[measure - self.first] + onset

    def true_place(self, measure: int, onset: Fraction) -> tuple[int, Fraction]:
        """Return the measure and the onset at which something of the file belongs."""
        time = self.time_of(measure, onset)
        # Something on the last barline stays at the end of the last measure.
        offset = min(bisect_right(self.barlines, time), len(self.origins)) - 1
        return self.first + offset, time - self.barlines[offset]


def split_tuplets_at_barlines(
    measures: list[ImportedMeasure],
    heads_by_measure: list[list[ImportedNote]],
    warn_at: WarnAtMeasure,
) -> bool:
    """Mend the measures and their heads in place, and return whether any needed it.

    `heads_by_measure` has a list of the notes and rests in each measure.
    """
    has_changed = False
    for index in range(len(heads_by_measure) - 1):
        if not (measures[index].is_overfull or measures[index + 1].is_overfull):
            continue
        voices = dict.fromkeys(head.voice for head in heads_by_measure[index])
        runs = {
            name: run
            for name in voices
            if (run := _run_from(index, name, measures, heads_by_measure))
        }
        spanned = {measure for run in runs.values() for measure in run.measures}
        others = (
            head
            for measure in spanned
            for head in heads_by_measure[measure]
            if head.voice not in runs
        )
        # If a head of another voice ends past the barline too, the measure is simply a long one.
        if not runs or any(extent_of([head]) > _length(measures[head.measure]) for head in others):
            continue
        # Tempos belong to no voice, so they move once, as the first voice does.
        _move_tempos(next(iter(runs.values())), measures)
        for voice, run in runs.items():
            _move_marks(run, voice, measures)
            _move_heads(run, voice, heads_by_measure)
        for measure in spanned:
            measures[measure].extent = extent_of(heads_by_measure[measure])
        warn_at("a tuplet runs over the barline, so it is split there", index)
        has_changed = True
    return has_changed


def _length(measure: ImportedMeasure) -> Fraction:
    return measure.signature.duration if measure.signature else Fraction(0)


def _run_from(
    first: int,
    voice: str,
    measures: list[ImportedMeasure],
    heads_by_measure: list[list[ImportedNote]],
) -> _MeasureRun | None:
    """Return the run of a voice that begins with a measure, or None if there is none.

    The voice's notes must end exactly on a later barline, and every barline before that must fall
    inside a tuplet.
    """
    run, reached = _MeasureRun(first, [Fraction(0)], [], []), Fraction(0)
    for index in range(first, min(first + _MOST_MEASURES, len(heads_by_measure))):
        heads = [head for head in heads_by_measure[index] if head.voice == voice]
        if not heads or not measures[index].signature or any(head.fills_bar for head in heads):
            return None
        # `reached` is where the voice's notes so far end, which may be past this measure's start.
        overhang = reached - run.barlines[-1]
        early = [head for head in heads if head.onset < overhang]
        if overhang > 0 and all(not head.sound and is_hidden(head.marks) for head in early):
            # The file has left room for what hangs over: a gap, or hidden rests, which are dropped.
            heads, reached = [head for head in heads if head.onset >= overhang], run.barlines[-1]
        run.origins.append(reached)
        run.heads.extend(heads)
        run.barlines.append(run.barlines[-1] + _length(measures[index]))
        # A measure that had only hidden rests is filled by the overhang alone.
        reached += extent_of(heads) if heads else overhang
        if reached == run.barlines[-1]:
            inner = run.barlines[1:-1]
            return run if inner and all(_is_in_tuplet(run, time) for time in inner) else None
    return None


def _is_in_tuplet(run: _MeasureRun, time: Fraction) -> bool:
    """Return whether a time lies inside a tuplet's note, or between two notes of one tuplet."""
    timed = [(run.time_of(head.measure, head.onset), head) for head in run.heads if head.duration]
    before = next((head for start, head in timed if start < time <= start + head.duration), None)
    after = next((head for start, head in timed if start <= time < start + head.duration), None)
    if before is None or after is None or before.modification == _NO_TUPLET:
        return False
    outermost = before.brackets[:1]
    return before is after or (bool(outermost) and outermost == after.brackets[:1])


def _move_heads(run: _MeasureRun, voice: str, heads_by_measure: list[list[ImportedNote]]) -> None:
    """Put each head of the run in its true measure, and tie those that cross a barline."""
    for index in run.measures:
        heads_by_measure[index] = [head for head in heads_by_measure[index] if head.voice != voice]
    for head in run.heads:
        head.measure, head.onset = run.true_place(head.measure, head.onset)
        heads_by_measure[head.measure].append(head)
        last = head
        for offset in range(head.measure - run.first + 1, len(run.origins)):
            room = run.barlines[offset] - run.barlines[offset - 1] - last.onset
            if last.duration <= room:
                break
            held = last.continuation(run.first + offset, Fraction(0), last.duration - room)
            last.duration = room
            heads_by_measure[held.measure].append(held)
            last = held


def _move_marks(run: _MeasureRun, voice: str, measures: list[ImportedMeasure]) -> None:
    """Take along the marks that stand among the voice's notes."""
    marks = [(index, placed) for index in run.measures for placed in measures[index].marks]
    for index, placed in marks:
        if placed.voice == voice and not placed.at_end:
            measures[index].marks.remove(placed)
            target, onset = run.true_place(index, placed.mark.onset)
            measures[target].marks.append(placed._replace(mark=replace(placed.mark, onset=onset)))


def _move_tempos(run: _MeasureRun, measures: list[ImportedMeasure]) -> None:
    """Take along the tempos that are not on a barline."""
    tempos = [(index, tempo) for index in run.measures for tempo in measures[index].tempos]
    for index, tempo in tempos:
        if tempo.onset:
            measures[index].tempos.remove(tempo)
            target, onset = run.true_place(index, tempo.onset)
            measures[target].tempos.append(replace(tempo, onset=onset))
