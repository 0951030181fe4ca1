"""Scores as values: the style that they keep, their hashes, and the copies that skip checks."""

import gc
import pickle
import weakref
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import rtedit
from rtedit import Bar, Group, Note, Part, Pitch, RteditError, Score, Signature, Sound, Tie, Voice
from rtedit.marks import Dynamic
from rtedit.rhythm.score import duration_of, with_tree
from rtedit.rhythm.timing import bar_starting_with, held_into
from rtedit.rhythm.tree import walk, with_weight

DOTTED = rtedit.parse("(4/4 (3 1)) (2/4 ((1 (1 1 1)) 1))")


@pytest.fixture(params=["built in", "file", "learned"])
def style(request, tmp_path):
    if request.param == "built in":
        return rtedit.load_style("no dots")
    if request.param == "learned":
        return rtedit.learn_style([rtedit.parse("(4/4 (2 1.0 1))")], "mine")
    base, own = tmp_path / "base.style", tmp_path / "house.style"
    base.write_text("based on: no dots\n")
    own.write_text("based on: base\n")
    loaded = rtedit.load_style(own)
    base.unlink()
    own.unlink()
    return loaded


def reopened(score, folder):
    rtedit.save(score, folder / "a.rtedit")
    return rtedit.load(folder / "a.rtedit")


def test_a_score_keeps_a_loaded_style_through_saving_and_uses_it(style, tmp_path):
    score = Score(DOTTED.voices, style=style)
    again = reopened(score, tmp_path)
    assert len({score, again, replace(DOTTED, style=style), replace(score, title="")}) == 1
    assert again != DOTTED and again.style.name == style.name
    assert rtedit.restyle(again).voices == rtedit.restyle(DOTTED, style=style).voices
    assert rtedit.restyle(again).voices != rtedit.restyle(DOTTED).voices
    assert next(rtedit.suggest(again)) == next(rtedit.suggest(DOTTED, style=style))
    assert rtedit.check(again, advice=True) == rtedit.check(DOTTED, style=style, advice=True)


def test_a_part_keeps_a_loaded_style_through_saving_and_is_spelled_in_it(style, tmp_path):
    score = Score([replace(DOTTED.voices[0], part=Part("Flute", style=style))])
    again = reopened(score, tmp_path)
    assert len({score, again}) == 1
    (part,) = rtedit.parts(again)
    assert rtedit.tree_text(part) == rtedit.tree_text(rtedit.restyle(DOTTED, style=style))


@pytest.mark.parametrize("wrong", ["no dots", "", Path("house.style"), 3, ("no dots", None, ())])
def test_a_style_of_another_type_is_refused_at_once(wrong):
    with pytest.raises(RteditError, match=r"a score's style must be a Style, not .*load_style"):
        replace(DOTTED, style=wrong)
    with pytest.raises(RteditError, match=r"a part's style must be a Style, not .*load_style"):
        Part(style=wrong)


def test_lists_are_kept_as_tuples_so_that_a_bar_can_be_hashed():
    def bar(kind):
        sound = Sound(kind([Pitch("D", 4)]))
        notes = kind([Note(1, sound, kind([sound])), Tie(1, kind([sound]))])
        return Bar(Signature(kind([2]), 4), notes, closing_graces=kind([sound]))

    assert len({bar(list), bar(tuple), pickle.loads(pickle.dumps(bar(list)))}) == 1
    with pytest.raises(RteditError, match="a tuple of pitches"):
        Sound(Pitch("D", 4))


def test_a_bar_with_another_tree_equals_one_that_is_built_afresh():
    bar = replace(DOTTED.voices[0].bars[0], marks=[Dynamic("p")], length=Fraction(1, 2))
    tree = Group(3, (Note(1), Note(2)), ratio=(3, 2))
    copy, built = with_tree(bar, tree), replace(bar, children=tree.children)
    assert hash(bar) != hash(with_tree(bar, tree))
    assert (copy, hash(copy), copy.tree, copy.duration) == (built, hash(built), built.tree, 0.5)


def test_a_group_with_another_weight_is_still_checked():
    group = Group(1, (Note(1), Note(2)), ratio=(3, 2))
    assert with_weight(group, Fraction(1, 3)) == replace(group, weight=Fraction(1, 3))
    with pytest.raises(RteditError, match="positive"):
        with_weight(group, 0)


def test_nodes_with_fractional_weights_are_timed_exactly_from_any_onset():
    tree = Group(1, (Note(Fraction(1, 2)), Group(Fraction(1, 3), (Note(2), Note(4)))))
    times = [(timed.onset, timed.end) for timed in walk(tree, Fraction(5, 7), Fraction(2, 3))]
    start, middle, inner, end = (Fraction(n, 21) for n in (14, 23, 25, 29))
    assert times == [(start, end), (start, middle), (middle, end), (middle, inner), (inner, end)]


def test_bars_of_several_lengths_add_up_exactly():
    bars = rtedit.parse("(3/4 (1)) (3/12 (1)) (2/10 (1)) (3/4 (1))").voices[0].bars
    assert duration_of(bars) == Fraction(39, 20)


def test_the_tables_of_a_voice_do_not_keep_it_alive():
    metre = Signature((1,), 4)
    voice = Voice([Bar(metre, [Note(1)]), *[Bar(metre, [Tie(1)])] * 20])
    assert held_into(voice, 20) == Sound()
    assert bar_starting_with(DOTTED.voices[0], 1, voice) is voice.bars[4]
    alive = weakref.ref(voice)
    del voice
    gc.collect()
    assert alive() is None


def test_one_scores_style_can_be_asked_for_with_another():
    dotted = rtedit.parse("(2/4 (3 1))")
    plain = rtedit.Score(dotted.voices, style=rtedit.load_style("no dots"))
    assert rtedit.check(dotted, style=plain.style) == rtedit.check(plain) != rtedit.check(dotted)
