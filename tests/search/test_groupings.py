from dataclasses import replace
from itertools import islice

import mido
import pytest

import rtedit
from rtedit import RteditError, Score, load_style, transform
from rtedit.notation.notate import notate
from rtedit.rhythm.grouping import grouping_of
from rtedit.rhythm.selection import Selection
from rtedit.search.differences import caption
from rtedit.search.offers import Search, offers
from rtedit.search.restyle import regroup
from rtedit.styles.library import parse_style
from tests.support.files import opened, saved
from tests.support.music import beam_groups, passage_of, score, text, voice
from tests.support.outside import midi_file

CONVENTIONAL = load_style()
SEVEN = "(7/8 (1 1 1 1 1 1 1))"


def groupings(music, index=0):
    return [grouping_of(bar) for bar in music.voices[index].bars]


@pytest.mark.parametrize(
    ("signature", "grouping"),
    [
        ("5/8", (2, 3)),
        ("5/8", (3, 2)),
        ("5/4", (2, 3)),
        ("7/8", (3, 2, 2)),
        ("7/8", (2, 3, 2)),
        ("8/8", (3, 3, 2)),
        ("10/8", (2, 3, 2, 3)),
        ("11/16", (3, 3, 3, 2)),
        ("13/8", (2, 3, 3, 2, 3)),
    ],
)
def test_a_note_to_each_group_is_accepted_and_comes_first_with_its_name(signature, grouping):
    tree = f"({signature} ({' '.join(map(str, grouping))}))"
    passage = passage_of(tree)
    best = next(offers(passage, CONVENTIONAL))
    assert rtedit.check(score(tree), advice=True) == {}
    assert rtedit.tree_text(best.bar) == text(score(tree))
    assert caption(passage, best.written) == f"{'+'.join(map(str, grouping))}, as written"


def test_even_eighths_are_offered_in_every_grouping():
    found = islice(Search(passage_of(SEVEN), CONVENTIONAL).real_choices(), 3)
    assert {offer.grouping: beam_groups(offer.written) for offer in found} == {
        each: list(each) for each in [(2, 2, 3), (2, 3, 2), (3, 2, 2)]
    }


@pytest.mark.parametrize(("count", "ways"), [(10, 7), (11, 9), (13, 16)])
def test_no_grouping_of_a_long_even_bar_is_missing(count, ways):
    found = Search(passage_of(f"({count}/16 ({' 1' * count}))"), CONVENTIONAL).real_choices()
    assert len({offer.grouping for offer in found}) == ways


def test_one_note_that_fills_the_bar_has_no_grouping_to_forbid():
    style = parse_style("based on: conventional\ngrouping 2+2+3: never\n")
    assert rtedit.check(score("(7/8 (1))"), style=style) == {}


def test_an_additive_signature_fixes_the_grouping():
    found = list(islice(offers(passage_of("(2+2+3/8 (3 2 2))"), CONVENTIONAL), 8))
    assert {offer.grouping for offer in found} == {(2, 2, 3)}
    assert rtedit.tree_text(found[0].bar).count("1.0") == 2


@pytest.mark.parametrize(
    ("music", "place"),
    [
        (score(f"(7/8 (3 2 2)) {SEVEN}"), 1),
        (score(f"{SEVEN} (4/4 (1)) (7/8 (3 2 2))"), 0),
        (Score((voice(SEVEN), voice("(7/8 (3 2 2))"))), 0),
        (score("(7/8 ((3 (1 1 1)) (2 (1 1)) (2 (1 1))))"), 0),
    ],
)
def test_neighbours_other_voices_and_its_own_groups_suggest_a_grouping(music, place):
    assert beam_groups(notate(rtedit.restyle(music).voices[0].bars[place])) == [3, 2, 2]


def test_a_style_may_prefer_a_grouping():
    style = parse_style("based on: conventional\ngrouping 2+3+2: -1\n")
    assert next(offers(passage_of(SEVEN), style)).grouping == (2, 3, 2)


def test_rests_follow_the_grouping():
    music = regroup(score("(7/8 (-6 1))"), Selection(0, 0), (3, 2, 2), CONVENTIONAL).score
    notes = notate(music.voices[0].bars[0]).notes
    assert [note.onset * 8 for note in notes] == [0, 3, 5, 6]


def test_one_edit_groups_a_passage_in_all_voices_and_keeps_the_sound():
    music = Score((voice(f"{SEVEN} (5/8 (1)) (7/8 (2 2 3))"), voice(f"{SEVEN} (5/8 (1)) {SEVEN}")))
    after = regroup(music, Selection(0, 0, (), 3), (3, 2, 2), CONVENTIONAL).score
    assert groupings(after) == groupings(after, 1) == [(3, 2, 2), (3, 2), (3, 2, 2)]
    assert rtedit.events(after) == rtedit.events(music)
    assert groupings(rtedit.restyle(after)) == groupings(after)
    with pytest.raises(RteditError, match="add up to 7"):
        regroup(music, Selection(0, 0), (3, 3), CONVENTIONAL)


@pytest.mark.parametrize("suffix", [".rtedit", ".musicxml", ".rt"])
def test_a_grouping_comes_back_from_a_file(suffix, tmp_path):
    music = regroup(score(SEVEN), Selection(0, 0), (2, 3, 2), CONVENTIONAL).score
    (bar,) = opened(saved(music, tmp_path / f"a{suffix}")).voices[0].bars
    assert (grouping_of(bar), beam_groups(notate(bar))) == ((2, 3, 2), [2, 3, 2])


def test_a_retrograde_reverses_a_stated_grouping():
    music = voice(SEVEN)
    stated = replace(music, bars=(replace(music.bars[0], grouping=(3, 2, 2)),))
    assert grouping_of(transform.retrograde(stated).bars[0]) == (2, 2, 3)


def test_played_music_is_quantised_in_its_own_grouping(tmp_path):
    notes = [(0, 720, 60), (720, 480, 62), (1200, 480, 64)]
    meta = [mido.MetaMessage("time_signature", numerator=7, denominator=8)]
    assert text(opened(midi_file(tmp_path / "a.mid", notes, meta=meta))) == "((7 8) (3 2 2))"
