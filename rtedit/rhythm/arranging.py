"""Edits of whole voices and parts, and of what belongs to the whole score.

These add, remove, move and rename voices, staves, parts and brackets, and set a tempo. A "group"
here is a `PartGroup`: the parts that one bracket or brace joins.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count
from typing import Any

from rtedit._errors import RteditError
from rtedit.rhythm.appearance import Clef
from rtedit.rhythm.bar_marks import Barline, Ending, ImportedTempo, KeyChange, Rehearsal, Repeat
from rtedit.rhythm.content import with_marks
from rtedit.rhythm.ensemble import part_of, parts_of, staff_voices
from rtedit.rhythm.instruments import Instrument
from rtedit.rhythm.mark_times import TimedMark, timed_marks, with_timed_marks
from rtedit.rhythm.note_marks import GAP
from rtedit.rhythm.parts import GroupSymbol, Part, PartGroup
from rtedit.rhythm.resizing import silent_bars, splice
from rtedit.rhythm.score import Bar, Score, Voice, barlines_of, blank_like, longest_of, tempo_map
from rtedit.rhythm.selection import Selection, nearest_valid, selected_times
from rtedit.rhythm.simultaneity import require_one_tempo, voices_in_step
from rtedit.rhythm.splicing import Edited, with_voice
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.tempo_maps import propagate_speeds, tempos_of, voices_sharing_tempos, with_tempos
from rtedit.rhythm.tree import Leaf, Rest, map_leaves


def add_voice(score: Score, selection: Selection, voice: Voice | None = None) -> Edited:
    """Add a voice on a staff of its own under the selected part, and select it.

    With no `voice` given, the new one is silent, and has that part's bars and tempos.
    """
    tempos = score.voices[selection.voice].tempos
    voice = voice or Voice(_silent_staff(score, selection, keys=False), tempos=tempos)
    return _added(score, selection, [voice])


def add_instrument(score: Score, selection: Selection, instrument: Instrument) -> Edited:
    """Add a silent part under the selected one, with that one's bars, tempos, keys and repeats.

    If the score has only the empty rhythm staff that a new one begins with, the part replaces that
    staff. A drum part takes no keys.
    """
    is_pitched = Clef.PERCUSSION not in instrument.clefs
    part = Part(
        instrument.name,
        short_name=instrument.short_name,
        program=instrument.program,
        groups=_groups_around(score, selection),
        id=_unused_id(score),
    )
    bars = _silent_staff(score, selection, keys=is_pitched)
    key = score.voices[part_of(score, selection.voice).voices[0]].key if is_pitched else 0
    voices = [
        Voice(
            bars,
            part.name,
            clef=clef,
            key=key,
            transposition=instrument.transposition,
            part=part,
            staff=staff,
            tempos=score.voices[selection.voice].tempos,
        )
        for staff, clef in enumerate(instrument.clefs)
    ]
    if _is_blank(score):
        return Edited(replace(score, voices=tuple(voices)), selection.whole_bars)
    return _added(score, selection, voices)


def _is_blank(score: Score) -> bool:
    """Return whether the score has only the empty, unnamed rhythm staff that a new one has."""
    voice, *others = score.voices
    return (
        not (others or voice.name or voice.part)
        and voice.clef == Clef.RHYTHM
        and all(bar.children == (Rest(1),) and not bar.marks for bar in voice.bars)
    )


def add_voice_to_staff(score: Score, selection: Selection) -> Edited:
    """Add another voice on the selected staff. Its rests are hidden until it is given notes."""
    score = _with_a_part(score, selection)
    last = staff_voices(score, selection.voice)[-1]
    bars = tuple(
        blank_like(bar, [Rest(1, marks=GAP)]) for bar in score.voices[selection.voice].bars
    )
    voice = replace(score.voices[last], bars=bars, number="", muted=False, solo=False)
    score = replace(score, voices=(*score.voices[: last + 1], voice, *score.voices[last + 1 :]))
    return Edited(score, Selection(last + 1, selection.bar))


def add_staff(score: Score, selection: Selection, clef: Clef) -> Edited:
    """Add a silent staff with that clef at the bottom of the selected part."""
    score = _with_a_part(score, selection)
    last = score.voices[part_of(score, selection.voice).voices[-1]]
    bars = _silent_staff(score, selection, keys=True)
    voice = replace(
        last, bars=bars, clef=clef, staff=last.staff + 1, number="", muted=False, solo=False
    )
    return _added(score, selection, [voice])


def insert_music(score: Score, selection: Selection, music: Score) -> Edited:
    """Insert `music` as new bars after the selected ones, in the selected voice and those under it.

    Voices are added if there are too few, and the other voices rest for as long. Raise
    `RteditError` if the voices that are to be filled have different tempos.
    """
    time = selected_times(score, selection.whole_bars)[1]
    longest = longest_of(music.voices).bars
    silence = _silent_staff(score, selection, keys=False)
    tempos = score.voices[selection.voice].tempos
    extra = music.voices[len(score.voices) - selection.voice :]
    more = (replace(voice, bars=silence, tempos=tempos) for voice in extra)
    score = replace(score, voices=(*score.voices, *more))
    filled = range(selection.voice, selection.voice + len(music.voices))
    require_one_tempo(score, filled, time, "put the music into voices that share theirs")
    together = voices_in_step(score, selection.voice, time)
    new = {index: silent_bars(score, index, longest) for index in together}
    for index, given in enumerate(music.voices, selection.voice):
        new[index] = (*given.bars, *new[index][len(given.bars) :])
        if score.voices[index].clef == Clef.RHYTHM:
            score = with_voice(score, index, replace(score.voices[index], clef=given.clef))
    return Edited(
        splice(score, time, time, new), selection.at((selection.bars.stop,), len(longest))
    )


def remove_voice(score: Score, selection: Selection) -> Edited:
    """Remove the selected voice.

    If others share its staff, the first of them inherits its bar marks. If the removed voice was
    the staff's first, the heir also takes its clef, key and transposition, and the heir's hidden
    rests are shown.
    """
    index = selection.voice
    if others := [other for other in staff_voices(score, index) if other != index]:
        gone, heir = score.voices[index], score.voices[others[0]]
        if index < others[0]:
            heir = replace(heir, clef=gone.clef, key=gone.key, transposition=gone.transposition)
            heir = replace(heir, bars=tuple(map(_with_rests_shown, heir.bars)))
        bars = with_timed_marks(heir.bars, [*timed_marks(gone.bars), *timed_marks(heir.bars)])
        score = with_voice(score, others[0], replace(heir, bars=bars))
    return _without(score, selection, [index])


def _with_rests_shown(bar: Bar) -> Bar:
    def shown(leaf: Leaf) -> Leaf:
        return with_marks(leaf, (mark for mark in leaf.marks if mark not in GAP))

    return replace(bar, children=tuple(map_leaves(child, shown) for child in bar.children))


def remove_part(score: Score, selection: Selection) -> Edited:
    """Remove every voice of the selected part."""
    return _without(score, selection, part_of(score, selection.voice).voices)


def move_voice(score: Score, selection: Selection, step: int) -> Edited:
    """Move the selected voice up (-1) or down (+1), past the next voice of its staff.

    If there is none, move its whole part past the next part.
    """
    order, voice = list(range(len(score.voices))), selection.voice
    if voice + step in staff_voices(score, voice):
        order[voice], order[voice + step] = voice + step, voice
    else:
        parts = [layout.voices for layout in parts_of(score)]
        index = next(index for index, own in enumerate(parts) if voice in own)
        if not 0 <= index + step < len(parts):
            raise RteditError("the voice can go no further")
        parts.insert(index + step, parts.pop(index))
        order = [member for own in parts for member in own]
    voices = tuple(score.voices[index] for index in order)
    # Any runs in other voices are no longer selected, since those voices may have moved too.
    return Edited(replace(score, voices=voices), replace(selection.first, voice=order.index(voice)))


def change_voice(score: Score, selection: Selection, /, **changes: Any) -> Edited:
    """Give new values to some fields of the selected `Voice`."""
    voice = replace(score.voices[selection.voice], **changes)
    return Edited(with_voice(score, selection.voice, voice), selection)


def change_part(score: Score, selection: Selection, /, **changes: Any) -> Edited:
    """Give new values to some fields of the selected voice's `Part`, making one if it has none."""
    score = _with_a_part(score, selection)
    part = replace(part_of(score, selection.voice).part, **changes)
    return change_part_voices(score, selection, part=part)


def change_part_voices(score: Score, selection: Selection, /, **changes: Any) -> Edited:
    """Give new values to some fields of every `Voice` of the selected part."""
    voices = part_of(score, selection.voice).voices
    return Edited(_each_voice(score, voices, lambda voice: replace(voice, **changes)), selection)


def rename_part(score: Score, selection: Selection, name: str) -> Edited:
    """Give the selected part and all its voices a new name."""
    if score.voices[selection.voice].part:
        score = change_part(score, selection, name=name).score
    return change_part_voices(score, selection, name=name)


def group_with_next(score: Score, selection: Selection, symbol: GroupSymbol = "bracket") -> Edited:
    """Bring the part below into the selected part's innermost group, or begin a group with it."""
    below = part_of(score, selection.voice).voices[-1] + 1
    if below >= len(score.voices):
        raise RteditError("there is no part below to bracket this one with")
    groups = part_of(score, selection.voice).part.groups
    # If the two parts share the innermost group already, a new group is nested inside it.
    if not groups or groups[-1] in part_of(score, below).part.groups:
        groups += (PartGroup(symbol=symbol, id=_unused_id(score)),)
    for voice in (selection.voice, below):
        score = change_part(score, Selection(voice), groups=groups).score
    return Edited(score, selection)


def leave_group(score: Score, selection: Selection) -> Edited:
    """Take the selected part out of its innermost group."""
    if not (groups := part_of(score, selection.voice).part.groups):
        raise RteditError("this part is in no bracket")
    return change_part(score, selection, groups=groups[:-1])


def change_score(score: Score, selection: Selection, /, **changes: Any) -> Edited:
    """Give new values to some fields of the `Score`."""
    return Edited(replace(score, **changes), selection)


def change_appearance(score: Score, selection: Selection, /, **changes: Any) -> Edited:
    """Give new values to some fields of the score's `Appearance`."""
    return change_score(score, selection, appearance=replace(score.appearance, **changes))


def set_tempo(score: Score, selection: Selection, tempo: Tempo | None) -> Edited:
    """Put a tempo where the selection begins, or with None take away the one that is there.

    It goes to the selected part's own tempos if it has any, or else to the score's. An accelerando
    or a ritardando that began there goes on from the new speed. So does a later one that set out
    from the old speed, as `propagate_speeds` describes.
    """
    voice, onset = selection.voice, selected_times(score, selection)[0]
    tempos = {old_tempo.onset: old_tempo for old_tempo in tempos_of(score, voice)}
    old = tempos.pop(onset, None)
    if tempo and old and old.gradual and not tempo.gradual:
        reaches = old.reaches * old.beat / tempo.beat if old.reaches else None
        tempo = replace(tempo, gradual=True, reaches=reaches)
    if tempo:
        tempos[onset] = replace(tempo, onset=onset)
    score = _each_voice(
        score, voices_sharing_tempos(score, voice), lambda own: _without_imported_tempo(own, onset)
    )
    changed = propagate_speeds(tempo_map(score, voice), tempos.values())
    return Edited(with_tempos(score, voice, changed), selection)


def _without_imported_tempo(voice: Voice, time: Fraction) -> Voice:
    """Remove the `ImportedTempo` marks at a time, which describe the tempo being replaced."""
    marks = timed_marks(voice.bars)
    kept = [
        timed for timed in marks if timed.time != time or not isinstance(timed.mark, ImportedTempo)
    ]
    if len(kept) == len(marks):
        return voice
    return replace(voice, bars=with_timed_marks(voice.bars, kept))


def _each_voice(score: Score, indices: Iterable[int], change: Callable[[Voice], Voice]) -> Score:
    for index in indices:
        score = with_voice(score, index, change(score.voices[index]))
    return score


def _added(score: Score, selection: Selection, voices: Sequence[Voice]) -> Edited:
    """Insert the voices under the selected part, and select the first of them."""
    index = max(part_of(score, selection.voice).voices) + 1
    score = replace(score, voices=(*score.voices[:index], *voices, *score.voices[index:]))
    return Edited(score, nearest_valid(score, Selection(index, selection.bar)))


def _without(score: Score, selection: Selection, gone: Sequence[int]) -> Edited:
    """Remove the voices with the indices `gone`, and select the voice that takes their place."""
    voices = tuple(voice for index, voice in enumerate(score.voices) if index not in gone)
    # The marks of a part in another tempo stand at times that mean nothing to the top voice.
    removed = [
        score.voices[index]
        for index in gone
        if voices and score.voices[index].tempos == voices[0].tempos
    ]
    score = _with_shared_marks(replace(score, voices=voices), removed)
    return Edited(score, nearest_valid(score, Selection(gone[0], selection.bar)))


def _with_shared_marks(score: Score, removed: Sequence[Voice]) -> Score:
    """Give the top voice the endings and rehearsal marks that only `removed` voices had."""

    def shared(voices: Sequence[Voice]) -> dict[tuple[object, ...], TimedMark]:
        return {
            (timed.time, type(timed.mark), timed.mark.closes_bar): timed
            for voice in voices
            for timed in timed_marks(voice.bars)
            if isinstance(timed.mark, Ending | Rehearsal)
        }

    top, kept = score.voices[0], shared(score.voices)
    barlines = set(barlines_of(top.bars))
    lost = [
        timed
        for key, timed in shared(removed).items()
        if key not in kept and timed.time in barlines
    ]
    if not lost:
        return score
    bars = with_timed_marks(top.bars, [*timed_marks(top.bars), *lost])
    return with_voice(score, 0, replace(top, bars=bars))


def _silent_staff(score: Score, selection: Selection, *, keys: bool) -> tuple[Bar, ...]:
    """Return silent bars like the selected part's, with its barlines and repeat signs.

    With `keys`, they have its key changes too.
    """
    kinds = (Barline, Repeat, KeyChange) if keys else (Barline, Repeat)
    model = score.voices[part_of(score, selection.voice).voices[0]]
    return tuple(
        replace(
            blank_like(bar, [Rest(1)]),
            marks=tuple(replace(mark, source="") for mark in bar.marks if isinstance(mark, kinds)),
        )
        for bar in model.bars
    )


def _groups_around(score: Score, selection: Selection) -> tuple[PartGroup, ...]:
    """Return the groups that a part added under the selected one would lie in the middle of."""
    layout = part_of(score, selection.voice)
    below = max(layout.voices) + 1
    following = part_of(score, below).part.groups if below < len(score.voices) else ()
    return tuple(group for group in layout.part.groups if group in following)


def _with_a_part(score: Score, selection: Selection) -> Score:
    """Give the selected voice a `Part` that is named after it, unless it has one."""
    voice = score.voices[selection.voice]
    if voice.part:
        return score
    part = Part(voice.name, id=_unused_id(score))
    return with_voice(score, selection.voice, replace(voice, part=part))


def _unused_id(score: Score) -> str:
    """Return an id such as "P3" that no part and no group of the score has."""
    parts = [voice.part for voice in score.voices if voice.part]
    taken = {part.id for part in parts} | {group.id for part in parts for group in part.groups}
    names = (f"P{number}" for number in count(1))
    return next(name for name in names if name not in taken)
