"""Puts the barline back inside a tuplet that a file has not split there.

Such a file has a measure that is too long beside one that is too short. The notes of the voice
are laid end to end, and shared out among the measures again.
"""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from rtedit.importing.voices import WarnAtMeasure
from rtedit.importing.written import ImportedMeasure, ImportedNote
from rtedit.rhythm.note_marks import is_hidden

_MOST_MEASURES = 8


class _Run(NamedTuple):
    """The heads of a voice in some measures that it fills only together."""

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
        return self.origins[measure - self.first] + onset

    def true_place(self, measure: int, onset: Fraction) -> tuple[int, Fraction]:
        """Return the measure and the onset at which something of the file belongs."""
        time = self.time_of(measure, onset)
        rank = min(bisect_right(self.barlines, time), len(self.origins)) - 1
        return self.first + rank, time - self.barlines[rank]


def split_tuplets_at_barlines(
    measures: list[ImportedMeasure], bars: list[list[ImportedNote]], remark: WarnAtMeasure
) -> bool:
    """Mend the measures and the heads of each in place, and return whether any needed it."""
    has_changed = False
    for index in range(len(bars) - 1):
        if not any(map(_is_overfull, measures[index : index + 2])):
            continue
        voices = dict.fromkeys(head.voice for head in bars[index])
        runs = {name: run for name in voices if (run := _run_from(index, name, measures, bars))}
        spanned = {each for run in runs.values() for each in run.measures}
        others = (head for each in spanned for head in bars[each] if head.voice not in runs)
        # If another voice overfills a measure too, that measure is simply a long one.
        if not runs or any(_end([h]) > _length(measures[h.measure]) for h in others):
            continue
        for rank, (voice, run) in enumerate(runs.items()):
            _move_marks(run, voice, measures, with_tempos=not rank)
            _move_heads(run, voice, bars)
        for each in spanned:
            measures[each].extent = _end(bars[each])
        remark("a tuplet runs over the barline, so it is split there", index)
        has_changed = True
    return has_changed


def _length(measure: ImportedMeasure) -> Fraction:
    return measure.signature.duration if measure.signature else Fraction(0)


def _is_overfull(measure: ImportedMeasure) -> bool:
    return measure.signature is not None and measure.extent > measure.signature.duration


def _end(heads: Iterable[ImportedNote]) -> Fraction:
    return max((h.onset + h.duration for h in heads if not h.fills_bar), default=Fraction(0))


def _run_from(
    first: int, voice: str, measures: list[ImportedMeasure], bars: list[list[ImportedNote]]
) -> _Run | None:
    """Return the run that begins with a measure, if each barline inside it falls in a tuplet."""
    run, reached = _Run(first, [Fraction(0)], [], []), Fraction(0)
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
        reached += _end(own) if own else overhang
        if reached == run.barlines[-1]:
            inner = run.barlines[1:-1]
            return run if inner and all(_is_in_tuplet(run, time) for time in inner) else None
    return None


def _is_in_tuplet(run: _Run, time: Fraction) -> bool:
    timed = [(run.time_of(h.measure, h.onset), h) for h in run.heads if h.duration]
    before = next((head for start, head in timed if start < time <= start + head.duration), None)
    after = next((head for start, head in timed if start <= time < start + head.duration), None)
    if before is None or after is None or before.modification == (1, 1):
        return False
    return before is after or (bool(before.brackets) and before.brackets[:1] == after.brackets[:1])


def _move_heads(run: _Run, voice: str, bars: list[list[ImportedNote]]) -> None:
    for index in run.measures:
        bars[index] = [head for head in bars[index] if head.voice != voice]
    for head in run.heads:
        head.measure, head.onset = run.true_place(head.measure, head.onset)
        bars[head.measure].append(piece := head)
        for rank in range(head.measure - run.first + 1, len(run.origins)):
            room = run.barlines[rank] - run.barlines[rank - 1] - piece.onset
            if piece.duration <= room:
                break
            held = piece.continuation(run.first + rank, Fraction(0), piece.duration - room)
            piece.duration = room
            bars[held.measure].append(piece := held)


def _move_marks(
    run: _Run, voice: str, measures: list[ImportedMeasure], *, with_tempos: bool
) -> None:
    """Take along the marks among the voice's notes, and the tempos that are not on a barline."""
    marks = [(i, each) for i in run.measures for each in measures[i].marks if each.voice == voice]
    for index, each in marks:
        if not each.at_end:
            measures[index].marks.remove(each)
            target, onset = run.true_place(index, each.mark.onset)
            measures[target].marks.append(each._replace(mark=replace(each.mark, onset=onset)))
    tempos = [(i, tempo) for i in run.measures for tempo in measures[i].tempos if tempo.onset]
    for index, tempo in tempos if with_tempos else ():
        measures[index].tempos.remove(tempo)
        target, onset = run.true_place(index, tempo.onset)
        measures[target].tempos.append(replace(tempo, onset=onset))
