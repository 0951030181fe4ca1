"""An edit changes only what it names, in scores of several voices."""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtedit import RteditError, Score, Signature, events, load_style, transform
from rtedit.editing import note_entry, passages
from rtedit.editing.across_barlines import on_any_selection
from rtedit.editing.finding import find_occurrences, respell_all
from rtedit.editing.rebarring import rebar, up_to_the_next_signature
from rtedit.rhythm import edits, excerpts
from rtedit.rhythm.ranges import ranges_of, selection_between
from rtedit.rhythm.score import barlines_of
from rtedit.rhythm.selection import Selection, nearest_valid, selected_times
from rtedit.rhythm.timing import leaves
from rtedit.search.offers import offers
from rtedit.search.passage import Passage
from rtedit.search.restyle import regroup, restyle
from tests.support import strategies
from tests.support.marked_music import ensembles
from tests.support.music import score

UNMARKED = strategies.scores(1) | strategies.timed_scores()
SCORES = UNMARKED | ensembles()
DISTANCES = st.sampled_from([Fraction(1, 8), Fraction(1, 12), Fraction(3, 4), Fraction(-1, 4)])
quick = settings(max_examples=max(settings().max_examples // 4, 20))


def a_leaf(music, data, voice=None):
    voice = data.draw(st.integers(0, len(music.voices) - 1)) if voice is None else voice
    bars = music.voices[voice].bars
    index = data.draw(st.integers(0, len(bars) - 1))
    return Selection(voice, index, data.draw(st.sampled_from(leaves(bars[index]))).path)


def a_run(music, data, voice=None):
    return selection_between(music, a_leaf(music, data, voice), a_leaf(music, data, voice))


def attacks(music):
    """Grace notes are left out, since one before a barline may belong to either bar."""
    return {(e.voice, e.onset, h) for e in events(music) if e.duration for h in e.sound.heads}


def untied(music):
    """A note that is tied from another voice is struck or not by what that voice does."""
    return Score(tuple(replace(voice, part=None, staff=0) for voice in music.voices))


def is_in(ranges, attack):
    return any(voice == attack[0] and start <= attack[1] < end for voice, start, end in ranges)


@quick
@given(SCORES, st.data())
def test_no_command_that_only_respells_changes_the_events(music, data):
    place, style = a_run(music, data), load_style()
    metres = [(Signature.parse(data.draw(st.sampled_from(["3/4", "5/8", "7/16", "3/12"]))), None)]
    results = [
        rebar(music, place, metres).score,
        rebar(music, place, metres, whole_score=False).score,
        rebar(music, up_to_the_next_signature(music, place), metres).score,
        restyle(music, style, place).score,
        restyle(music, style, gentle=True).score,
    ]
    with suppress(RteditError):
        results.append(regroup(music, place, (2, 3), style).score)
    passage = Passage.of(music, place.first)
    if card := next(offers(passage, style), None):
        found = find_occurrences(music, passage)
        results.append(respell_all(music, found, card.nodes, card.grouping, passage))
    for result in (results[0], *results[2:]):
        assert events(result) == events(music)
    assert events(untied(results[1])) == events(untied(music))
    for result in results:
        assert result.tempos == music.tempos
        assert [each.tempos for each in result.voices] == [each.tempos for each in music.voices]


@quick
@given(SCORES, st.data())
def test_a_run_is_just_the_notes_from_one_end_to_the_other(music, data):
    one, other = a_leaf(music, data, 0), a_leaf(music, data, 0)
    times = (*selected_times(music, one), *selected_times(music, other))
    run = selection_between(music, one, other)
    assert ranges_of(music, run) == [(0, min(times), max(times))]
    assert nearest_valid(music, run) == run


@quick
@given(UNMARKED, st.data())
def test_an_edit_of_a_run_keeps_every_barline_and_every_attack_outside_it(music, data):
    run = a_run(music, data)
    ranges = ranges_of(music, run)
    retrograde = partial(excerpts.transform_selection, change=transform.retrograde)
    for edit in (edits.toggle_rest, on_any_selection(edits.merge), on_any_selection(retrograde)):
        with suppress(RteditError):
            after = edit(music, run).score
            outside = {each for each in attacks(music) if not is_in(ranges, each)}
            assert outside <= attacks(after)
            for old, new in zip(music.voices, after.voices, strict=True):
                assert len(music.voices) == 1 or barlines_of(old.bars) == barlines_of(new.bars)


@quick
@given(UNMARKED, st.data())
def test_pasting_writes_the_copy_at_its_durations_and_moves_nothing_else(music, data):
    copy = passages.copy(music, a_run(music, data, 0))
    music = Score((*music.voices, music.voices[0]))
    target = a_leaf(music, data)
    start = selected_times(music, target)[0]
    end = start + barlines_of(copy.voices[0].bars)[-1]
    after = passages.paste(music, target, copy).score
    pasted = {(target.voice, start + onset, head) for _, onset, head in attacks(copy)}
    kept = {each for each in attacks(music) if not is_in([(target.voice, start, end)], each)}
    assert kept | pasted <= attacks(after)
    # A note that was tied to one that is gone is struck afresh.
    added = {each[:2] for each in attacks(after) - kept - pasted}
    assert len(added) <= 1 and all(voice == target.voice and end <= at for voice, at in added)


@quick
@given(UNMARKED, st.data())
def test_inserting_pushes_the_later_notes_on_and_loses_none(music, data):
    copy, target = passages.copy(music, a_run(music, data, 0)), a_leaf(music, data)
    start, room = selected_times(music, target)[0], barlines_of(copy.voices[0].bars)[-1]
    after = passages.paste(music, target, copy, inserts=True).score
    assert attacks(after) >= {
        (voice, onset + room if voice == target.voice and onset >= start else onset, head)
        for voice, onset, head in attacks(music)
    }


@quick
@given(UNMARKED, DISTANCES, st.data())
def test_shifting_moves_the_selected_notes_and_loses_none(music, by, data):
    run = a_run(music, data)
    ranges = ranges_of(music, run)
    with suppress(RteditError):
        after = passages.shift(music, run, by).score
        assert attacks(after) >= {
            (voice, onset + by if is_in(ranges, (voice, onset)) else onset, head)
            for voice, onset, head in attacks(music)
        }


@quick
@given(SCORES, st.sampled_from([Fraction(1, 16), Fraction(3, 8), Fraction(1)]), st.data())
def test_a_written_note_sounds_there_and_leaves_the_other_attacks(music, value, data):
    music = untied(music)
    place = a_leaf(music, data)
    time = selected_times(music, place)[0]
    with suppress(RteditError):
        after = note_entry.write_note(music, place.voice, time, value, "A").score
        note = next(
            e for e in events(after) if e.duration and (e.voice, e.onset) == (place.voice, time)
        )
        span = [(place.voice, time, time + note.duration)]
        assert {each for each in attacks(music) if not is_in(span, each)} <= attacks(after)


@pytest.mark.parametrize("by", [Fraction(1, 8), Fraction(-1, 8), Fraction(1, 2), Fraction(2)])
def test_grace_notes_before_a_barline_are_shifted_with_the_rest(by):
    music = score("(2/4 (-1)) (2/4 (1 0)) (2/4 (1 -1 0)) (2/4 (-1))")
    after = passages.shift(music, Selection(0, 1, (), 2), by).score
    assert events(after) == [replace(each, onset=each.onset + by) for each in events(music)]
