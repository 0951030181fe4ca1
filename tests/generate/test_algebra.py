import random
from fractions import Fraction
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtedit import RteditError, Score, events
from rtedit.generate.algebra.chord_graph import transducer_text
from rtedit.generate.algebra.pieces import piece_of
from rtedit.generate.algebra.score_conversion import score_of, subject_of
from rtedit.generate.algebra.treebag import parse_machine
from rtedit.generate.algebra.trees import Tree, nodes, tree_text
from rtedit.generate.recipes import SHIPPED, examples, generate, load_recipe
from tests.support.files import file_of, opened, saved
from tests.support.music import heard, voice
from tests.support.outside import check_musicxml, midi_file

GRAMMAR = "generators.regularTreeGrammar: % a comment\n( {S}, {c:2, n:0}, { S -> c[S,S] weight 0.7, S -> n }, S )"
MIRROR = "generators.tdTransducer:\n( {c:2, n:0, m:0}, {c:2, n:0, m:0}, {q}, { q[c[x1,x2]] -> c[q[x2],q[x1]] weight 2, q[n] -> n, q[m] -> m }, q )"
SUBJECT = Score((voice("(4/4 (1 1 (1 (1 -1)) 1))", "C4 D4 E4,G4 F4"),))


def t(symbol, *children):
    return Tree(
        str(symbol),
        tuple(child if isinstance(child, Tree) else Tree(str(child)) for child in children),
    )


def tones(tree):
    return [
        note.tone for note in sorted(piece_of(tree).notes, key=lambda note: (note.start, note.tone))
    ]


def shipped(name):
    return parse_machine((SHIPPED / name).read_text(encoding="utf-8"))


def run(name, seed=0, subject=None):
    return generate(load_recipe(Path(name)), seed, print, opened, subject)


lengths = st.fractions(Fraction(1, 8), 2, max_denominator=8)
pieces = st.recursive(
    st.builds(lambda tone, length: t(f"note({tone},{length})"), st.integers(-12, 12), lengths),
    lambda inner: (
        st.builds(
            lambda name, own: t(name, *own),
            st.sampled_from(["CONCAT", "OVERLAY"]),
            st.lists(inner, min_size=1, max_size=3),
        )
        | inner.map(lambda own: t("MUTE", own))
    ),
    max_leaves=8,
)


@given(pieces, pieces, lengths, st.integers(-9, 9))
def test_laws(a, b, factor, interval):
    first, second = piece_of(a), piece_of(b)
    assert piece_of(t("BACK", t("BACK", a))) == piece_of(t("INV", t("INV", a))) == first
    assert (
        piece_of(t("RAISE", t("RAISE", a, interval), -interval))
        == piece_of(t("OVERLAY", a, a))
        == first
    )
    assert piece_of(t("CONCAT", a, b)).length == first.length + second.length
    assert piece_of(t("OVERLAY", a, b)).length == max(first.length, second.length)
    assert piece_of(t("SCALE", a, factor)).length == factor * first.length
    assert piece_of(t("BACK", t("CONCAT", a, b))) == piece_of(
        t("anything", t("BACK", b), t("BACK", a))
    )
    assert piece_of(t("SCALE", t("MUTE", "note(0,1)"), t("LENGTH", a))) == piece_of(t("MUTE", a))


def test_snap_highest_and_arithmetic():
    chord = t("OVERLAY", "note(2,1)", "note(9,1/2)", "note(5,1)")
    assert tones(t("SNAP(0,4)", chord)) == [4, 4]
    assert tones(t("CHORD(0,7)", t("CONCAT", "note(-4,1)", "note(15,1)"))) == [-5, 12]
    assert tones(t("RAISE", "n", t("-", t("HIGHEST", chord), t("+", 1, 1)))) == [3]
    assert piece_of(
        t("SCALE", "note(0,1)", t("*", t("max", "1/2", 3), t("min", "1/4", t("+", 1, 1))))
    ).length == Fraction(3, 4)


@pytest.mark.parametrize(
    ("tree", "error"),
    [
        (t("RAISE", "n", t("LENGTH", "n")), r"RAISE takes \[piece, tone\], not \[piece, length\]"),
        (t("SCALE", "n", -1), "SCALE takes"),
        (t("CONCAT", "n", 3), "needs a piece"),
        (t("BACK", "x"), "leaf 'x'"),
    ],
)
def test_an_ill_typed_tree_is_refused(tree, error):
    with pytest.raises(RteditError, match=error):
        piece_of(tree)


def test_a_grammar_and_a_transducer_in_treebags_syntax():
    derived = [
        tree_text(parse_machine(GRAMMAR).derive(random.Random(seed))) for seed in (3, 3, *range(20))
    ]
    assert derived[0] == derived[1] and len(set(derived)) > 3
    assert (
        tree_text(parse_machine(MIRROR).transform(t("c", t("c", "n", "m"), "n"), random.Random(0)))
        == "c[n, c[m, n]]"
    )


def test_a_tolerant_state_copies_a_symbol_that_is_named_like_a_state():
    tolerant = parse_machine(MIRROR.replace("{q},", "{q}, {q},"))
    tree = t("q", t("q", t("c", "n", "m")), "q")
    assert tree_text(tolerant.transform(tree, random.Random(0))) == "q[q[c[m, n]], q]"


def test_tolerance_goes_by_symbol_and_rank():
    tolerant = parse_machine(MIRROR.replace("{q},", "{q}, {q},"))
    tree = t("c", t("c", "n", "m"), "x", "n")
    assert tree_text(tolerant.transform(tree, random.Random(0))) == "c[c[m, n], x, n]"
    with pytest.raises(RteditError, match="state q has no rule for c:3"):
        parse_machine(MIRROR).transform(tree, random.Random(0))


@pytest.mark.parametrize("seed", range(5))
def test_pre_backtracks_to_its_one_computation(seed):
    pre = shipped("pre.td")
    assert (
        tree_text(pre.transform(t("CONCAT", "n", t("MUTE", "n")), random.Random(seed)))
        == "CONCAT[NOTE[n], MUTE[NOTE[n]]]"
    )
    assert tree_text(pre.transform(t("n"), random.Random(seed))) == "NOTE[n]"


def test_depth_never_overflows_and_an_endless_derivation_stops():
    comb = t("n")
    for _ in range(5000):
        comb = t("c", "n", comb)
    assert piece_of(parse_machine(MIRROR).transform(comb, random.Random(0))).length == Fraction(
        5001, 4
    )
    with pytest.raises(RteditError, match="not ended after the limit"):
        parse_machine(GRAMMAR.replace("S -> n", "S -> S")).derive(random.Random(0))


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        ("q[n] -> n", "q[k] -> n", "line 2.*k:0 is not in the input"),
        ("q[x2]", "x2", "x2:0 is not declared"),
        ("}, q )", "}, z )", "declared state"),
        ("q[n] -> n", "q[x1] -> q[x1]", "for ever"),
    ],
)
def test_an_invalid_transducer_says_where(old, new, error):
    with pytest.raises(RteditError, match=error):
        parse_machine(MIRROR.replace(old, new))


@pytest.mark.parametrize(
    ("states", "error"),
    [
        ("{q},\n{q}\n", "line 4, column 1: expected ','"),
        ("{q},\n{q,\n", "line 4, column 1: expected a declared state"),
        ("{q},\n{z},\n", "line 3, column 2: expected a declared state"),
    ],
)
def test_a_slip_around_the_tolerant_states_is_not_taken_for_a_bad_rule(states, error):
    with pytest.raises(RteditError, match=error):
        parse_machine(MIRROR.replace("{q}, ", states))


def test_the_tolerant_states_and_the_rules_may_each_be_empty():
    for sets, tolerant in (("{}", set()), ("{}, {}", set()), ("{q}, {}", {"q"})):
        machine = parse_machine(f"generators.tdTransducer: ({{}}, {{}}, {{q}}, {sets}, q)")
        assert (machine.tolerant, machine.rules) == (tolerant, ())


def test_a_score_is_the_value_of_its_subject():
    assert heard(score_of(piece_of(subject_of(SUBJECT)))) == heard(SUBJECT)


def test_the_themes_are_the_subject_its_answer_and_its_retrograde():
    subject, answer, counter, _ = (
        shipped("themes.td")
        .transform(t("SUBJECT", t("CONCAT", "note(1,1)", "note(5,1)")), random.Random(0))
        .children
    )
    assert [tones(each) for each in (subject, answer, counter)] == [[1, 5], [-8, -12], [5, 1]]


def test_the_shipped_progression_is_that_of_its_graph_and_follows_it():
    graph = (SHIPPED / "major.chords").read_text(encoding="utf-8")
    assert (SHIPPED / "progression.td").read_text(encoding="utf-8").endswith(transducer_text(graph))
    follows = {
        "3,7,10": {"8,0,3", "10,2,5", "0,3,7"},
        "8,0,3": {"10,2,5", "3,7,10"},
        "10,2,5": {"3,7,10", "0,3,7"},
        "0,3,7": {"8,0,3", "10,2,5"},
    }
    for seed in range(10):
        tree = shipped("progression.td").transform(
            t("CONCAT", *[t("OVERLAY", "n", "n")] * 6), random.Random(seed)
        )
        chords = [node.symbol[6:-1] for node in nodes(tree) if node.symbol.startswith("CHORD")]
        assert (len(chords), chords[0]) == (6, "3,7,10")
        assert all(
            after in follows[before]
            for before, after in zip(chords, [*chords[1:], chords[0]], strict=True)
        )


@pytest.mark.parametrize(("name", "voices"), [("variation", 5), ("canon", 4)])
@pytest.mark.parametrize("seed", range(3))
def test_the_pipelines_give_valid_scores_with_every_stage_audible(tmp_path, name, voices, seed):
    result = run(name, seed)
    assert result.score == run(name, seed).score
    assert len(result.score.voices) == voices
    assert all(events(stage.music()) and stage.text() for stage in result.stages)
    check_musicxml(saved(result.score, tmp_path / "out.musicxml"))


def test_the_subject_may_come_from_a_midi_file_or_a_selection(tmp_path):
    midi_file(tmp_path / "tune.mid", [(480 * n, 480, 60 + n) for n in range(4)])
    from_file = run(file_of(tmp_path / "mine.recipe", "tune.mid\npre.td % marks\ncanon.td"))
    assert [e.sound.pitches[0].midi for e in events(from_file.score) if e.voice == 1][:4] == [
        60,
        61,
        62,
        63,
    ]
    assert heard(run("canon", subject=SUBJECT).stages[0].music()) == heard(SUBJECT)


@pytest.mark.parametrize("name", examples())
def test_every_example_generates(name):
    assert events(run(name).score)
