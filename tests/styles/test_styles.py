from dataclasses import replace
from itertools import islice

import pytest

import rtedit
from rtedit import RteditError, load_style
from rtedit.styles import form
from rtedit.styles.files import built_in_names, user_folder
from rtedit.styles.library import parse_style, save_for_user, style_text_of
from rtedit.styles.style import price_of
from rtedit.styles.traits import Trait
from tests.support.files import file_of, opened, saved
from tests.support.music import score

HALVES = "final: q\nn -> q\nr -> q\ns -> q\n2(q, q) -> q  cost 1\n"


def reasons(tree, style):
    return "; ".join(rtedit.check(score(tree), style=style).get((0, 0), ()))


def best(tree, style, count=1):
    return [
        rtedit.tree_text(bar) for bar in islice(rtedit.suggest(score(tree), style=style), count)
    ]


@pytest.mark.parametrize(
    ("style", "tree", "reason"),
    [
        ("conventional", "(4/4 (1 2 1))", ""),
        ("conventional", "(4/4 (1 3))", ""),
        ("conventional", "(4/4 (3 2 3))", "hidden middle on beat 2"),
        ("conventional", "(4/4 (1 2 2 2 1))", ""),
        ("conventional", "(4/4 (3 2 2 1))", ""),
        ("conventional", "(4/4 (1 -1 -1 2 -1 -2))", "hidden middle on beat 2"),
        ("conventional", "(2/4 (-3 1))", ""),
        ("beginner", "(2/4 (-3 1))", "long dotted rest"),
        ("beginner", "(4/4 (3 2 2 1))", "run of syncopations on beat 2"),
        ("conventional", "(6/8 (1 3 2))", "broken compound beat on beat 1"),
        ("conventional", "(6/8 (1 1 1))", ""),
        ("beginner", "(6/8 (1 1 1))", "hidden beat"),
        ("conventional", "(6/8 (1 1 1 1))", ""),
        ("conventional", "(6/8 ((1 (1 1 1 1)) (1 (1 1))))", ""),
        ("conventional", "(5/8 (1 1))", ""),
        ("conventional", "(2/8 ((1 (3 3 2)) 1))", ""),
        ("conventional", "(4/4 ((3 (1 1 1 1)) 1))", ""),
        ("conventional", "(4/4 ((3 (1 1 1 1)) (4 (1 1 1)) (3 (1 1 1 1))))", ""),
        ("conventional", "(4/4 (1 -2 1))", "rest hiding a beat on beat 2"),
        ("conventional", "(2/4 (1 -2 1))", "rest hiding a beat on beat 1"),
        ("conventional", "(1/4 (1 1.0 1.0))", "needless tuplet"),
        ("any", "(4/4 (3 -2 3))", ""),
        ("beginner", "(2/4 (3 1))", "note ending inside a later beat"),
        ("beginner", "(4/4 (2 1 1))", ""),
        ("no dots", "(1/4 (3 1))", "dot on beat 1"),
        ("No-Tuplets-Inside-Tuplets", "(2/4 (1 1 (1 (1 1 1))))", "nested tuplet on beat 2"),
        ("beaming by the metre", "(2/4 ((1 ((1 (1 1)) (1 (1 1)) (1 (1 1)))) 1))", "ban on 3'"),
        ("beaming by the metre", "(2/4 ((1 ((1 (1 1 1)) (1 (1 1 1)))) 1))", ""),
        ("beaming by the metre", "(3/8 ((1 (1 1 1)) (1 (1 1 1))))", "ban on 2'"),
    ],
)
def test_built_in_styles(style, tree, reason):
    found = reasons(tree, style)
    assert reason in found
    assert bool(found) == bool(reason)


def test_the_shipped_styles_load_and_any_prices_every_trait():
    assert {
        "conventional",
        "beginner",
        "no dots",
        "no tuplets inside tuplets",
        "new complexity",
        "any",
    } <= {load_style(name).name for name in built_in_names()}
    assert all(f"\n{trait}: " in load_style("any").text for trait in Trait)


@pytest.mark.parametrize(
    ("text", "tree", "reason"),
    [
        (HALVES, "(4/4 (2 1.0 1))", ""),
        (HALVES, "(4/4 (3 1))", "no ranked form passes the tree rules"),
        (HALVES + "d -> q", "(4/4 (3 1))", ""),
        (HALVES + "o -> q", "(4/4 (1 2 1))", ""),
        (HALVES, "(4/4 (1 1 1))", "no rule for 3"),
        ("final: top\nn -> q\n2(q,q) -> two\n3(two...) -> top", "(6/8 (1 1 1 1 1 1))", ""),
        (
            "final: top\nn -> q\n2(q,q) -> two\n3(two...) -> top",
            "(6/8 ((1 (1 1 1)) (1 (1 1 1))))",
            "no ranked form",
        ),
        ("final: a\nfinal 3/4: b\nn -> q\n2(q...) -> a\n*(q...) -> b", "(3/4 (1 1 1))", ""),
        (
            "final: a\nfinal 3/4: b\nn -> q\n2(q...) -> a\n*(q...) -> b",
            "(4/4 (1 1 1))",
            "no ranked form",
        ),
        ("forbid: 3(r, _, _)", "(1/4 (-1 1 1))", "the ban on 3(r,_,_) in line 1"),
        ("forbid in 3/4: 3(r, _, _)", "(1/4 (-1 1 1))", ""),
        ("one rhythm written two ways: never", "(2/4 (2 1.0 1 3 1))", "two ways on beat 2"),
        ("one rhythm written two ways: never", "(2/4 (2 1.0 1 2 1.0 1))", ""),
        ("one rhythm written two ways: never", "(4/4 (1 2 1 1.0 2 1))", ""),
        ("32nd note: never", "(1/4 (7 1))", "32nd note"),
        ("half note at 1/4 in 4/4: never", "(4/4 (1 2 1))", "half note at 1/4"),
        (
            "based on: no dots, no tuplets inside tuplets\ntie: never",
            "(2/4 (3 (1 (1.0 1))))",
            "dot on beat 1 is forbidden; tie",
        ),
    ],
)
def test_the_style_language(text, tree, reason):
    found = reasons(tree, parse_style(text))
    assert reason in found
    assert bool(found) == bool(reason)


def test_styles_combine_by_union_and_complement(tmp_path):
    file_of(tmp_path / "halves.style", HALVES)
    file_of(tmp_path / "thirds.style", HALVES.replace("2(q, q)", "3(q...)"))
    either = file_of(tmp_path / "either.style", "either: halves, thirds")
    unlike = file_of(tmp_path / "unlike.style", "unlike: halves")
    trees = ["(1/4 (1 1))", "(1/4 (1 1 1))", "(1/4 (1 (1 (1 1 1))))"]
    assert [not reasons(tree, either) for tree in trees] == [True, True, False]
    assert [not reasons(tree, unlike) for tree in trees] == [False, True, True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("tie: 1\ndott: 2", "line 2, column 1: .*did you mean 'dot'"),
        ("tie: much", "line 1, column 6: expected a number"),
        ("final: q\n2(q) -> q", "line 2.*2 children"),
        ("final: q\n4(q,q,q,q) -> q", "line 2.*prime"),
        ("final: q\nn -> q\n2(q, p) -> q", "line 3.*state 'p'"),
        ("n -> q", "line 1.*final"),
        ("final: q\nn -> q cost x", "line 2, column 13"),
        ("based on: nowhere", "line 1.*no style"),
        ("either: conventional", "tree rules alone"),
        ("hello", "expected a line"),
    ],
)
def test_an_error_in_a_style_has_its_place(text, message):
    with pytest.raises(RteditError, match=message):
        parse_style(text)


def test_a_style_cannot_be_built_on_itself(tmp_path):
    with pytest.raises(RteditError, match="built on itself"):
        load_style(file_of(tmp_path / "loop.style", "based on: loop"))


def test_a_users_style_is_found_by_name_and_cannot_shadow_or_escape():
    assert save_for_user(parse_style("dot: never", "mine")).parent == user_folder()
    assert reasons("(1/4 (3 1))", "mine")
    for name in ("any", "../mine"):
        with pytest.raises(RteditError, match="name"):
            save_for_user(parse_style("", name))


@pytest.mark.parametrize("question", form.QUESTIONS, ids=lambda question: question.text)
def test_the_form_reads_back_each_answer_and_keeps_the_users_lines(question):
    style = parse_style("# mine\nbased on: conventional\nrest: 7\n")
    assert form.answer_of(style, question)
    for answer in [*question.answers, *reversed(question.answers)]:
        style = parse_style(form.text_with_answer(style, question, answer))
        assert form.answer_of(style, question) == answer
    assert style.text.startswith("# mine\nbased on: conventional\nrest: 7\n")


def test_the_forms_answers_steer_the_search():
    style = parse_style("based on: conventional\n")
    ties = next(question for question in form.QUESTIONS if "tie" in question.text)
    assert best(
        "(2/4 (3 1))", parse_style(form.text_with_answer(style, ties, "Prefer the tie"))
    ) == ["((2 4) (1 (1 (1.0 1))))"]
    tied = best("(1/4 (3 1))", parse_style(form.text_with_answer(style, ties, "Prefer the tie")))
    assert tied == ["((1 4) (2 1.0 1))"]
    no_large = parse_style(form.text_allowing_tuplet(style, Trait.OTHER_TUPLET, False))
    assert [price_of(no_large, f"tuplet {n}") is None for n in (3, 11, 17)] == [False, False, True]


def test_a_score_carries_the_styles_that_its_own_is_built_from(tmp_path):
    files = [
        file_of(tmp_path / "top.style", "based on: middle.style, conventional"),
        file_of(tmp_path / "middle.style", "based on: bottom"),
        file_of(tmp_path / "bottom.style", "dot: never"),
    ]
    music = replace(score("(2/4 (3 1))"), style=style_text_of(load_style(files[0])))
    saved(music, tmp_path / "a.rtedit")
    for each in files:
        each.unlink()
    assert opened(tmp_path / "a.rtedit") == music
    assert rtedit.check(music) == {(0, 0): ("dot on beat 1 is forbidden",)}
