import random
from fractions import Fraction

import pytest

from rtedit import Pitch, RteditError, events
from rtedit.generate.bol.engine import Engine
from rtedit.generate.bol.language import accepts, item_of
from rtedit.generate.bol.source import parse_source
from rtedit.generate.bol.symbols import tokenise
from rtedit.generate.recipes import examples, generate, load_recipe
from tests.generate.bol_support import item, items, produced
from tests.support.files import file_of, opened
from tests.support.music import heard, text
from tests.support.outside import files_in, lines_of, needs_data


@needs_data("polymetric.jsonl")
def test_expressions_give_what_bol_processor_gives():
    for case in lines_of("polymetric.jsonl"):
        if "error" in case:
            with pytest.raises(
                RteditError,
                match="never closed" if "balanced" in case["error"] else "neither stretch",
            ):
                produced(case["expr"])
            continue
        expected = [
            (
                Fraction(onset) / 4,
                Fraction(duration) / 4,
                str(Pitch.parse(name).midi) if name[0].isupper() else name,
            )
            for name, onset, duration in case["events"]
        ]
        assert heard(produced(case["expr"]).score) == sorted(expected), case["expr"]


def test_braces_become_groups_and_fields_become_voices():
    music = produced("{4, a {1, b c d} e _, f g}").score
    assert [text(own) for own in music.voices] == ["((4 4) (1 (1 (1 1 1)) 2))", "((4 4) (1 1))"]


def test_the_cost_does_not_grow_with_the_common_multiple():
    fields = ", ".join("a " * prime for prime in (11, 13, 17, 19, 23, 29, 31, 37))
    result = produced(f"{{1, {fields}}}")
    assert len(events(result.score)) == 180
    assert "{1/37, a}" in result.stages[1].text()


def test_the_complete_expression_and_the_phase_diagram():
    _, complete, diagram = (stage.text() for stage in produced("{a b c, h i}").stages)
    assert complete == "/2 {a _ b _ c _, h _ _ i _ _}"
    assert [line.split() for line in diagram.split("\n")[1:]] == [
        [*"a_b_c_", "NIL"],
        [*"h__i__", "NIL"],
    ]


@pytest.mark.parametrize(
    "notes",
    ["C4 Db4 F#4 A4", "do3 reb3 fa#3 la3", "sa4 rek4 ma#4 dha4", "_transpose(12) C3 C#3 F#3 A3"],
)
def test_note_conventions(notes):
    assert [name for _, _, name in heard(produced(notes).score)] == ["60", "61", "66", "69"]


def test_an_alphabet_names_longer_objects(tmp_path):
    file_of(tmp_path / "tabla.bpal", "dha ti\ntira kita\n")
    music = opened(file_of(tmp_path / "a.bpda", "-ho.tabla\ndhatitirakita 'any name'"))
    assert [event.sound.label for event in events(music)] == [
        "dha",
        "ti",
        "tira",
        "kita",
        "any name",
    ]


@pytest.mark.parametrize(
    ("grammar", "expected"),
    [
        ("S --> a X\nX --> b\nX --> c\n<0> X --> d\nX --> lambda", ["a", "a b", "a c"]),
        ("ORD\nS --> X X\nX --> a\nX --> b", ["a a"]),
        ("S --> X X X\n-----\nLIN\n<1-1> X --> a\n-----\nX --> b", ["a b b"]),
        ("S --> X X\n-----\n<1-1> RIGHT X --> a\n-----\nX --> b", ["b a"]),
        ("S --> p p X p X\n-----\n#p #p X --> #p #p y\n-----\nX --> n", ["p p n p y"]),
        ("S --> X a X\n-----\n#? X --> #? b\n-----\nX --> c", ["b a c"]),
        ("S --> a b X\n?1 ?2 X --> ?2 ?1 ?1", ["b a a"]),
        ("S --> a a X a b X\n-----\n?1 ?1 X --> ?1 y\n-----\nX --> n", ["a y a b n"]),
        ("ORD\nS --> X /n = 3/\n/n - 1/ X --> a X\nX --> b", ["a a a b"]),
        ("S --> (= X) c (: X)\nX --> a\nX --> b", ["a c a", "b c b"]),
        ("ORD\nS --> Y\n<2-1> Y --> (= X) Y (: X)\nY --> c\n<1-1> X --> a\nX --> b", ["a b c b a"]),
        ("ALPHABET: a --> z; b\nS --> (= a b) * (: a b)", ["a b z b"]),
        ("S --> a b a\n-----\nSUB1\na --> b\nb --> a b", ["b a b b"]),
        ("S --> a b\n-----\nSUB\na --> b\nb --> c", ["c c"]),
        ("S --> A3 A4\nA3 --> a", ["a A4"]),
    ],
)
def test_the_items_of_a_grammar(grammar, expected):
    assert items(grammar) == expected
    assert {item(grammar, seed) for seed in range(30)} == set(expected)


def test_weights_set_the_odds_and_a_seed_always_gives_the_same():
    grammar = "S --> " + "X " * 400 + "\n<30> X --> a\n<10> X --> b"
    assert item(grammar, 5) == item(grammar, 5) != item(grammar, 6)
    assert 270 < item(grammar).count("a") < 330


@pytest.mark.parametrize(
    ("grammar", "error"),
    [
        ("S --> a\nS --> b\n<0> S --> a\n<Kx> S --> c", "line 4.*weight 'Kx' is not supported"),
        ("S --> a\nS --> b _goto(3,1)", "line 2: there is no rule 1 in subgrammar 3"),
        ("S --> X\n(a) (b) X --> b", "line 2.*one remote context at each end"),
        ("S --> a\n-----\nSUB\na --> b _repeat(2)", "line 4: a SUB subgrammar cannot use"),
        ("S --> a\nTIMEPATTERNS:\nt1 = 0", "line 3: expected a time pattern"),
        ("S --> a ?1", "line 1.*stands for nothing"),
        ("S --> X", "dead-ends: no rule is left for X"),
        ("S --> S", "not ended after the limit"),
        ("S --> a\n-----\nSUB\na --> a a", "limit of 50000 symbols"),
    ],
)
def test_what_cannot_be_done_is_named(grammar, error):
    with pytest.raises(RteditError, match=error):
        produced(grammar)


def test_membership_in_a_context_sensitive_language():
    engine = Engine(parse_source("S --> a b c\nS --> a S B c\nc B --> B c\nb B --> b b"))
    verdicts = [
        accepts(engine, list(tokenise(phrase, engine.source.alphabet)))
        for phrase in ("aabbcc", "aabbc", "abcabc")
    ]
    assert verdicts == [True, False, False]


@needs_data("bol-grammars")
@pytest.mark.parametrize("path", files_in("bol-grammars", "*.bpgr"), ids=lambda path: path.name)
def test_real_grammars_give_scores(path):
    warnings = []
    assert events(generate(load_recipe(path), 0, warnings.append, opened).score)
    # The weights of its second subgrammar run out before its variables do.
    assert any("variables are left out" in each for each in warnings) == (path.name == "kss2.bpgr")


STARTS = {
    3: {1, 4, 7, 10, 13, 16, 19, 22},
    4: {1, 5, 7, 9, 11, 13, 15, 17, 21},
    6: {1, 4, 7, 10, 13, 16, 19},
}
WORDS = dict.fromkeys(["dhin - -", "dha - -", "dha ge na"], STARTS[3]) | {"ti ra ki ta": STARTS[4]}
WORDS |= dict.fromkeys(
    [
        "dha - dha - dha -",
        "dha - ta - dha -",
        "dhee ne dhee na dhee ne",
        "dhee ne dha - dhee ne",
        "dhee ne dhee na ge na",
        "tee ne tee na ke na",
        "dha ti ge ge na ka",
    ],
    STARTS[6],
) | {"ta ge ti ra ki ta": {1, 4, 5, 7, 9, 10, 11, 13, 15, 16, 17, 19}}


def is_well_placed(bols, position=1):
    return not bols or any(
        bols[: len(word)] == word
        and position in starts
        and is_well_placed(bols[len(word) :], position + len(word))
        for word, starts in ((word.split(), starts) for word, starts in WORDS.items())
    )


def test_the_qaida_keeps_its_positions_and_never_has_three_tirakita():
    engine, lines = Engine(parse_source(examples()["qaida"].read_text(encoding="utf-8"))), set()
    for seed in range(300):
        bols = [
            symbol.text
            for symbol in item_of(engine, engine.finish(engine.start, random.Random(seed)))
        ][1:]
        assert len(bols) == 8 * 24
        assert bols[48:72] == bols[144:168] and is_well_placed(bols[48:72])
        assert "tirakita" * 3 not in "".join(bols)
        lines.add("".join(bols[48:72]))
    assert len(lines) > 150
    assert any("tirakita" * 2 in line for line in lines)


@pytest.mark.parametrize(
    ("line", "verdict"),
    [
        ("dheenedheenagena teeneteenakena tirakitatirakita tirakita", False),
        ("dhin--dhagena dha-dha-dha- dhagenadhin-- dhagenadha--", True),
    ],
)
def test_a_phrase_is_tested_against_the_qaida(line, verdict):
    engine = Engine(parse_source(examples()["qaida"].read_text(encoding="utf-8")))
    phrase = item_of(engine, engine.finish(engine.start, random.Random(0)))
    phrase[49:73] = phrase[145:169] = list(tokenise(line, engine.source.alphabet))
    assert accepts(engine, phrase) == verdict
