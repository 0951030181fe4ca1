"""The rules and procedures of Bol Processor's grammars."""

import time
from itertools import islice

import pytest

from rtedit import RteditError
from rtedit.generate.bol.engine import Engine
from rtedit.generate.bol.language import all_items
from rtedit.generate.bol.source import parse_source
from tests.generate.bol_support import item, items, names, notes, produced, tempo_marks

MIRROR = "ALPHABET: *; a --> b --> a; ---; up; a --> c; C#4 --> E4\n"


@pytest.mark.parametrize(
    ("grammar", "expected"),
    [
        pytest.param("S --> X X\nX --> a\n‹∞› X --> b", ["b b"], id="infinite weight"),
        pytest.param("LIN\nS --> Y X\nY --> a\n<inf> X --> b\nX --> c", ["a b"], id="inf in LIN"),
        pytest.param("‹K1=0› S --> a\n<K1> S --> b\n<K2 = 3> S --> c", ["c"], id="parameters"),
        pytest.param("S --> a ¬\n  b ¬\nc\nS <-- d", ["a b c"], id="continued, and for parsing"),
        pytest.param(
            "ORD\nS --> X\n<1-1> X --> a X _repeat(K4=3)\nX --> b", ["a a a b"], id="repeat"
        ),
        pytest.param(
            "S --> X _goto(3,2)\n---\nX --> a\n---\nX --> b\n<0> X --> c", ["c"], id="goto a rule"
        ),
        pytest.param(
            "S --> X /n=2/\n---\n/n-1/ X --> a Y\n---\nY --> X _goto(2,0)\n---\nX --> b",
            ["a a b"],
            id="goto an earlier subgrammar",
        ),
        pytest.param(
            "S --> X _goto(2,1)\n---\nY --> a _failed(3,0)\nX --> b\n---\nX --> c",
            ["c"],
            id="failed",
        ),
        pytest.param(
            "gram#1[1] S --> X _goto(7,4)\n---\ngram#7[3] X --> a\ngram#7[4] X --> b",
            ["b"],
            id="goto a label",
        ),
        pytest.param(
            "S --> X a X X\n---\n(a) X --> y\n---\nX --> n", ["n a y y"], id="left context"
        ),
        pytest.param(
            "S --> X X a X\n---\nX #(a) --> y\n---\nX --> n", ["n n a y"], id="no right context"
        ),
        pytest.param("S --> a b c b X\n---\n(?1 ?2) ?2 X --> ?1", ["a b c a"], id="bound far away"),
        pytest.param("S --> b b a b\n---\n(?1 ?2) ?2 --> ?1", ["b b a b"], id="wildcards differ"),
        pytest.param("S --> a X b\n---\n#a X #b --> #a y #b\n---\nX --> n", ["a n b"], id="joint"),
        pytest.param(
            "S --> a X c\n---\n#a X #b --> #a y #b\n---\nX --> n", ["a y c"], id="joint, one holds"
        ),
        pytest.param("S --> {a, X}\n---\n? X --> y\n---\nX --> n", ["{a, n}"], id="? is no comma"),
        pytest.param("S --> X + X\n---\n+ X --> + a\n---\nX --> b", ["b + a"], id="markers"),
        pytest.param(
            "S --> (= X X) (: X X)\n---\n(= X --> (= a\nX ) --> b )",
            ["a b a b"],
            id="brackets as contexts",
        ),
        pytest.param(
            "S --> (= X) (: X)\n---\n_destru\nX --> a\nX --> b",
            ["a a", "a b", "b a", "b b"],
            id="destru",
        ),
        pytest.param(
            "S --> a b\n---\nSUB1\nc --> e\na --> c\nb --> d\nd --> f", ["c f"], id="SUB1"
        ),
        pytest.param(
            "S --> X X\n---\nSUB\nX --> a\nX --> b", ["a a", "b b"], id="SUB keeps a rule"
        ),
        pytest.param("S --> a\n---\nSUB\n<2-1> a --> a a", ["a a a a"], id="SUB wears by the pass"),
        pytest.param("S --> X X X\n---\nPOSLONG\nX --> a\nX X --> b", ["b a"], id="POSLONG"),
        pytest.param("S --> Tr-1 Up_Down_\nTr-1 --> a\nUp_Down --> b", ["a b _"], id="names"),
        pytest.param(MIRROR + "S --> (= a b) * (: b a)", ["a b b a"], id="copy written as image"),
        pytest.param(MIRROR + "S --> up * (= a b Db4)", ["b c E4"], id="homomorphisms compose"),
        pytest.param("S → a X ...(a comment)\n...\nX → b\netc...", ["a b"], id="as in the paper"),
        pytest.param("[gram#1[1] S --> b]\n/* S --> c\n*/ S --> a", ["a"], id="comments"),
    ],
)
def test_the_items_of_a_grammar_with(grammar, expected):
    assert items(grammar) == expected
    assert {item(grammar, seed) for seed in range(30)} == set(expected)


def test_a_weight_may_grow():
    grammar = "S --> " + "X " * 200 + "\nLIN\n<1+50> X --> a\n<1> X --> b"
    assert item(grammar).count("a") > 190


def test_sections_that_are_not_rules_are_passed_over_and_scripts_are_not_run(tmp_path):
    warnings = []
    grammar = (
        "INIT: MIDI program 3\nRND [first]\n_mm(90.0000) _striated _print\n"
        f"S --> _script(Save file {tmp_path}/a) C4 _chan(2) D4\n"
        "TEMPLATES:\n[1] *1/1 (@0 __)\n------\nDATA:\nS --> E4"
    )
    score = produced(grammar, warnings=warnings).score
    assert (names(score), tempo_marks(score)) == ("C4 D4", [(0, 90)])
    assert warnings[0] == "line 1: the script 'MIDI program 3' is not run"
    assert warnings[1].endswith(": _chan, _script") and len(warnings) == 2
    assert not list(tmp_path.iterdir())


def test_a_parameter_without_a_value_is_reported():
    warnings = []
    assert names(produced("<K7> S --> a", warnings=warnings).score) == "a"
    assert warnings == ["no value is given to K7, so 127 is used"]


def test_a_dead_end_is_tried_again():
    warnings = []
    for seed in range(10):
        assert names(produced("S --> a X\nS --> b", seed, warnings).score) == "b"
    assert warnings and all("those before it dead-end" in each for each in warnings)


def test_variables_that_are_always_left_take_no_time_and_are_named():
    warnings = []
    assert notes(produced("S --> a X b", warnings=warnings).score) == "a@0+1 b@1+1"
    assert warnings == ["the derivation dead-ends, so these variables are left out: X"]


@pytest.mark.parametrize(
    "grammar",
    [
        "S --> S S",
        "S --> a a\n?1 ?2 --> ?1 ?2 ?1",
        "S --> a X\n(a) X #(b) --> X X",
        "S --> a S _repeat(999999999)",
        "S --> X _goto(2,1)\n---\nY --> a _failed(2,1)",
        "S --> X /n=40/\n/n-1/ X --> (= X) (: X)\n---\nX --> a",
    ],
)
def test_an_endless_derivation_is_stopped_within_seconds(grammar):
    start = time.process_time()
    with pytest.raises(RteditError, match=r"line \d.*limit"):
        produced(grammar)
    assert time.process_time() - start < 20


def test_listing_an_endless_grammar_is_stopped():
    with pytest.raises(RteditError, match="limit"):
        list(islice(all_items(Engine(parse_source("S --> S S"))), 1))
