"""Edits of gradual tempos and equations, and of whose tempos a part follows.

Like `set_tempo` in `arranging.py`, each goes to the selected part's own tempos if it has any, or
else to the score's. A "ramp" is a gradual tempo, and an "equation" is a metric modulation. Where an
edit takes `faster`, that says which way the user meant it to go, and one that would go the other
way is refused.
"""

from dataclasses import replace
from fractions import Fraction

from rtedit._errors import RteditError
from rtedit.rhythm.arranging import change_part_voices, set_tempo
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.score import Score, tempo_map
from rtedit.rhythm.selection import Selection, selected_times
from rtedit.rhythm.splicing import Edited
from rtedit.rhythm.tempo import Tempo, final_speed
from rtedit.rhythm.tempo_maps import split_tempos_at, tempos_of, with_tempos


def set_own_tempos(score: Score, selection: Selection, *, own: bool) -> Edited:
    """Give the selected part a copy of the tempos that it follows, or return it to the score's."""
    tempos = tempo_map(score, selection.voice) if own else ()
    return change_part_voices(score, selection, tempos=tempos)


def set_equation(score: Score, selection: Selection, old: Fraction, new: Fraction) -> Edited:
    """From the selection on, let a note of length `new` last as long as one of length `old` did."""
    time = selected_times(score, selection)[0]
    if not time:
        raise RteditError("an equation needs a tempo before it; select a later note")
    tempos = split_tempos_at(tempo_map(score, selection.voice), time)
    index = [tempo.onset for tempo in tempos].index(time)
    before = tempos[index - 1]
    if before.gradual:
        # It can no longer take its goal from the next tempo, which now depends on it.
        goal = final_speed(before, tempos[index]) / (4 * before.beat)
        others = (
            tempo for tempo in tempos_of(score, selection.voice) if tempo.onset != before.onset
        )
        score = with_tempos(score, selection.voice, [*others, replace(before, reaches=goal)])
    return set_tempo(score, selection, Tempo(beat=before.beat, equation=(old, new)))


def ramp_to_next_tempo(score: Score, selection: Selection, *, faster: bool) -> Edited:
    """Change the speed gradually from the selection to the next tempo."""
    tempos, index = _marked_at_selection(score, selection)
    tempo, word = tempos[index], "faster" if faster else "slower"
    ramp = replace(tempo, gradual=True, reaches=None)
    following = tempos[index + 1] if index + 1 < len(tempos) else None
    gain = final_speed(ramp, following) - tempo.quarters_per_minute
    if not gain or (gain > 0) != faster:
        example = "accel. 120" if faster else "rit. 40"
        raise RteditError(f"no {word} tempo comes next; give the speed to reach, as in {example}")
    tempos[index] = ramp
    return Edited(with_tempos(score, selection.voice, tempos), selection)


def ramp_over_selection(
    score: Score,
    selection: Selection,
    speed: Fraction,
    beat: Fraction | None = None,
    *,
    faster: bool,
    a_tempo: bool = False,
) -> Edited:
    """Change the speed gradually over the selection, to `speed` beats a minute.

    The `beat` is by default that of the tempo in force. The music goes on at the new speed, or with
    `a_tempo` at the old one. A tempo that already stands at the end of the selection keeps its
    speed, unless `a_tempo` is true.
    """
    tempos, index = _marked_at_selection(score, selection)
    tempo, end = tempos[index], selected_times(score, selection)[1]
    if any(other.onset < end for other in tempos[index + 1 :]):
        raise RteditError("another tempo stands inside the selection; remove it, or select less")
    goal = Tempo(speed, beat or tempo.beat, end)
    gain = goal.quarters_per_minute - tempo.quarters_per_minute
    if not gain or (gain > 0) != faster:
        word = "higher" if faster else "lower"
        raise RteditError(f"the speed here is {speed_text(tempo)}; give a {word} one")
    later = tempos[index + 1 :]
    following = later.pop(0) if later and later[0].onset == end else goal
    if a_tempo:
        following = replace(following, per_minute=tempo.per_minute, beat=tempo.beat, equation=None)
    reaches = goal.quarters_per_minute / (4 * tempo.beat)
    arrives = following.quarters_per_minute == goal.quarters_per_minute and not following.equation
    ramp = replace(tempo, gradual=True, reaches=None if arrives else reaches)
    changed = [*tempos[:index], ramp, following, *later]
    return Edited(with_tempos(score, selection.voice, changed), selection)


def resume_tempo(score: Score, selection: Selection) -> Edited:
    """Go back, at the selection, to the speed from which the latest gradual change set out."""
    time, clock = selected_times(score, selection)[0], Clock(score, selection.voice)
    ramps = [tempo for tempo in clock.tempos if tempo.gradual and tempo.onset < time]
    if not ramps:
        raise RteditError("there is no accel. or rit. before this place to return from")
    ramp = ramps[-1]
    after = next((tempo for tempo in clock.tempos if tempo.onset > ramp.onset), None)
    if after and after.onset >= time:
        goal = final_speed(ramp, after) / (4 * ramp.beat)
        tempos = (replace(ramp, reaches=goal) if tempo is ramp else tempo for tempo in clock.tempos)
        score = with_tempos(score, selection.voice, tempos)
    return set_tempo(score, selection, Tempo(ramp.per_minute, ramp.beat))


def make_steady(score: Score, selection: Selection) -> Edited:
    """Hold the speed that the music has where the selection begins, until the next tempo."""
    tempos, index = _marked_at_selection(score, selection)
    tempos[index] = replace(tempos[index], gradual=False, reaches=None)
    return Edited(with_tempos(score, selection.voice, tempos), selection)


def tempo_at_selection(score: Score, selection: Selection) -> Tempo:
    """Return the tempo that begins with the selection, or one with the speed that holds there."""
    tempos, index = _marked_at_selection(score, selection)
    return tempos[index]


def speed_text(tempo: Tempo) -> str:
    """Return a speed to two decimals, after its beat unless that is a quarter.

    >>> speed_text(Tempo(Fraction(105, 2), Fraction(3, 8)))
    '3/8 = 52.5'
    """
    speed = f"{float(tempo.per_minute):.2f}".rstrip("0").rstrip(".")
    return speed if tempo.beat == Fraction(1, 4) else f"{tempo.beat} = {speed}"


def _marked_at_selection(score: Score, selection: Selection) -> tuple[list[Tempo], int]:
    """Return the voice's tempos, split so that one begins with the selection, and its index."""
    time = selected_times(score, selection)[0]
    tempos = split_tempos_at(tempo_map(score, selection.voice), time)
    return tempos, [tempo.onset for tempo in tempos].index(time)
