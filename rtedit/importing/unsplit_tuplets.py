"""Puts the barline back inside a tuplet that a file has not split there.

Such a file has a measure that is too long beside one that is too short. The notes of the voice
are laid end to end, and shared out among the measures again.
"""

from bisect import bisect_right
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from rtedit.importing.written import ImportedMeasure, ImportedNote, WarnAtMeasure, extent_of
from rtedit.rhythm.note_marks import is_hidden

_MOST_MEASURES = 8
"""The most measures that one run of such tuplets is looked for in."""


class _MeasureRun(NamedTuple):
    """The heads of a voice in the measures from `first` on, which it fills only together."""

    first: int
    barlines: list[Fraction]
    """Where the signatures put them. All times count from the first."""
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
        rank = min(bisect_right(self.barlines, time), len(self.origins)) - 1
        return self.first + rank, time - self.barlines[rank]


def split_tuplets_at_barlines(
    measures: list[ImportedMeasure], bars: list[list[ImportedNote]], warn_at: WarnAtMeasure
) -> bool:
    """Mend the measures and `bars`, the heads of each, in place. Return whether any needed it."""
    has_changed = False
    for index in range(len(bars) - 1):
        if not (measures[index].is_overfull or measures[index + 1].is_overfull):
            continue
        voices = dict.fromkeys(head.voice for head in bars[index])
        runs = {name: run for name in voices if (run := _run_from(index, name, measures, bars))}
        spanned = {measure for run in runs.values() for measure in run.measures}
        others = (head for measure in spanned for head in bars[measure] if head.voice not in runs)
        # If another voice overfills a measure too, that measure is simply a long one.
        if not runs or any(extent_of([head]) > _length(measures[head.measure]) for head in others):
            continue
        for rank, (voice, run) in enumerate(runs.items()):
            _move_marks(run, voice, measures)
            if not rank:
                _move_tempos(run, measures)
            _move_heads(run, voice, bars)
        for measure in spanned:
            measures[measure].extent = extent_of(bars[measure])
        warn_at("a tuplet runs over the barline, so it is split there", index)
        has_changed = True
    return has_changed


def _length(measure: ImportedMeasure) -> Fraction:
    return measure.signature.duration if measure.signature else Fraction(0)


def _run_from(
    first: int, voice: str, measures: list[ImportedMeasure], bars: list[list[ImportedNote]]
) -> _MeasureRun | None:
    """Return the run that begins with a measure, if each barline inside it falls in a tuplet."""
    run, reached = _MeasureRun(first, [Fraction(0)], [], []), Fraction(0)
    for index in range(first, min(first + _MOST_MEASURES, len(bars))):
        own = [head for head in bars[index] if head.voice == voice]
        if not own or not measures[index].signature or any(head.fills_bar for head in own):
            return None
        overhang = reached - run.barlines[-1]
        early = [head for head in own if head.onset < overhang]
        if overhang > 0 and all(not head.sound and is_hidden(head.marks) for head in early):
            # The file has left room for what hangs over.
            own, reached = [head for head in own if head.onset >= overhang], run.barlines[-1]
        run.origins.append(reached)
        run.heads.extend(own)
        run.barlines.append(run.barlines[-1] + _length(measures[index]))
        reached += extent_of(own) if own else overhang
        if reached == run.barlines[-1]:
            inner = run.barlines[1:-1]
            return run if inner and all(_is_in_tuplet(run, time) for time in inner) else None
    return None


def _is_in_tuplet(run: _MeasureRun, time: Fraction) -> bool:
    """Say whether a time in the run lies inside a tuplet's note, or between two of one tuplet."""
    timed = [(run.time_of(head.measure, head.onset), head) for head in run.heads if head.duration]
    before = next((head for start, head in timed if start < time <= start + head.duration), None)
    after = next((head for start, head in timed if start <= time < start + head.duration), None)
    if before is None or after is None or before.modification == (1, 1):
        return False
    return before is after or (bool(before.brackets) and before.brackets[:1] == after.brackets[:1])


def _move_heads(run: _MeasureRun, voice: str, bars: list[list[ImportedNote]]) -> None:
    """Put each head of the run in its true measure, and tie those that cross a barline."""
    for index in run.measures:
        bars[index] = [head for head in bars[index] if head.voice != voice]
    for head in run.heads:
        head.measure, head.onset = run.true_place(head.measure, head.onset)
        bars[head.measure].append(head)
        last = head
        for rank in range(head.measure - run.first + 1, len(run.origins)):
            room = run.barlines[rank] - run.barlines[rank - 1] - last.onset
            if last.duration <= room:
                break
            held = last.continuation(run.first + rank, Fraction(0), last.duration - room)
            last.duration = room
            bars[held.measure].append(held)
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
