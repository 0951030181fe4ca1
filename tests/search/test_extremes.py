"""Bars with huge numbers in them, and very long voices. Work is counted, never timed."""

from fractions import Fraction
from itertools import islice

import pytest

import rtedit
from rtedit import Bar, Note, Score, Signature, Tie, Voice, events
from rtedit._progress import limited_to
from rtedit.cli import commands
from rtedit.cli.main import main
from rtedit.formats.table import WRITABLE
from rtedit.search.learning import learn_style
from tests.support.files import saved
from tests.support.work import calls_made_by


@pytest.mark.parametrize("tree", ["(3/4 (2 998244351))", "(7/8 (1 (2 (3 -7916 1.0))))"])
def test_a_huge_prime_takes_few_steps_and_keeps_its_notation(tree):
    music = rtedit.parse(tree)
    with limited_to(20_000):
        assert learn_style([music]).text.startswith("# Learned from 1 distinct bars.")
        cards = list(islice(rtedit.suggest(music, style="any"), 10))
        assert list(events(rtedit.restyle(music))) == list(events(music))
    assert cards
    for card in cards:
        assert list(events(Score((Voice((card,)),)))) == list(events(music))


def test_the_deepest_tree_gets_cards():
    music = rtedit.parse(f"(2/4 {'(1 (1 ' * 31}(1 1){'))' * 31})")
    cards = list(islice(rtedit.suggest(music), 2))
    assert len(set(cards)) == 2
    for card in cards:
        assert list(events(Score((Voice((card,)),)))) == list(events(music))


@pytest.mark.parametrize(
    ("length", "signature", "warnings"), [("300", "300 1", 0), ("1027/4", "4 4", 1)]
)
def test_a_bar_far_longer_than_its_signature_gets_cards(
    tmp_path, capsys, length, signature, warnings
):
    bar = Bar(Signature((4,), 4), (Note(1),), length=Fraction(length))
    path = saved(Score((Voice((bar,)),)), tmp_path / "long.rtedit")
    with limited_to(5000):
        assert main(["suggest", str(path), "-n", "2"]) == 0
    out, err = capsys.readouterr()
    assert [card.startswith(f"(({signature}) ") for card in out.splitlines()] == [True, True]
    assert len(list(events(rtedit.parse(out.splitlines()[0])))) == 1
    assert err.count("which no signature can show") == warnings


def test_explain_gives_up_at_its_limit(monkeypatch, capsys):
    monkeypatch.setattr(commands, "MAX_EXPLAINING_SECONDS", -1)
    assert main(["explain", f"61(n{',s' * 60})", "2(2(n,s),s)"]) == 1
    assert "equivalent, but the steps between them were not found" in capsys.readouterr().err


def one_note(bars, signature="4/4"):
    first, tied = (Bar(Signature.parse(signature), (kind(1),)) for kind in (Note, Tie))
    return Voice((first, *[tied] * (bars - 1)))


def assert_linear(job, make):
    job(make(10))  # Imports and caches are filled once.
    short, long = (calls_made_by(job, make(bars)) for bars in (50, 200))
    assert long < 5 * short


@pytest.mark.parametrize("job", [lambda music: rtedit.check(music, advice=True), rtedit.restyle])
def test_the_search_is_linear_in_the_length_of_a_note_and_of_polymetre(job):
    assert_linear(job, lambda bars: Score((one_note(bars),)))
    assert_linear(job, lambda bars: Score((one_note(bars, "7/8"), one_note(bars, "5/8"))))


@pytest.mark.parametrize("suffix", [each.extensions[0] for each in WRITABLE])
def test_every_export_is_linear_in_the_length_of_a_note(tmp_path, qapp, suffix):
    assert_linear(
        lambda music: saved(music, tmp_path / f"out{suffix}"),
        lambda bars: Score((one_note(bars, "1/4"),)),
    )
