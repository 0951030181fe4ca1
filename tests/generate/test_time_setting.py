from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtedit import RteditError
from rtedit.generate.bol.alphabet import Alphabet
from rtedit.generate.bol.phases import timed_objects
from rtedit.generate.bol.polymetry import interpret
from rtedit.generate.bol.prototypes import DeclaredPulse, Prototype
from rtedit.generate.bol.symbols import tokenise
from rtedit.generate.bol.time_setting import set_time
from tests.generate.bol_support import produced
from tests.support.music import fractions, onsets

LONG = "OBJECT a: length 1.5, rescale 1 1, overlap end 0"


def spans(source):
    return [time for each in produced(source).setting.instances for time in (each.start, each.end)]


@pytest.mark.parametrize(
    ("declared", "expected"),
    [
        ("TIME: striated 1/2 2", "0 1/2 1/2 5/2"),
        ("OBJECT b: length 2, pivot 1/2, rescale 1/4 1", "0 1 3/4 7/4"),
        (f"{LONG}, truncate end any, break tempo\nOBJECT b: relocate 1", "0 3/2 3/2 5/2"),
        (f"{LONG}, truncate end any, break tempo\nOBJECT b: relocate 1/4", "0 5/4 5/4 9/4"),
        (f"{LONG}\nOBJECT b: truncate start 1", "0 3/2 3/2 2"),
        (f"{LONG}, break tempo", "0 3/2 3/2 5/2"),
        ("TIME: smooth\nOBJECT a: length 0.3\nOBJECT b: length 2", "0 3/10 3/10 23/10"),
    ],
    ids=[
        "irregular pulse",
        "pivot",
        "local drift",
        "then truncation",
        "truncated start",
        "global drift",
        "smooth",
    ],
)
def test_remedies(declared, expected):
    assert spans(f"{declared}\na b") == fractions(expected)


def test_global_drift_moves_the_other_sequences_and_drives_the_performance():
    result = produced(f"{LONG}, break tempo\n{{a b, c d}}")
    assert result.setting.streaks == fractions("0 3/2 5/2")
    assert [4 * onset for onset in onsets(result.performance)] == fractions("0 0 3/2 3/2")
    assert [4 * onset for onset in onsets(result.score)] == [0, 0, 1, 1]


def test_a_conflict_names_its_constraints():
    with pytest.raises(RteditError) as error:
        produced(f"{LONG}\na b")
    for words in (
        "a on beat 1 may not be overlapped at its end",
        "b on beat 2 may not be delayed",
        "break the tempo before beat 2",
    ):
        assert words in str(error.value)


tenths = st.integers(0, 8).map(lambda n: Fraction(n, 10))
limits = st.one_of(st.none(), tenths)
prototypes = st.builds(
    Prototype,
    tenths.map(lambda n: 2 * n + Fraction(1, 5)),
    tenths.map(lambda n: n - Fraction(1, 5)),
    st.sampled_from([None, (Fraction(1), Fraction(1)), (Fraction(1, 2), Fraction(3, 2))]),
    *[limits] * 7,
    st.booleans(),
)
fields = st.lists(st.sampled_from("aabbcc-_"), min_size=1, max_size=5).map(
    lambda own: "a " + " ".join(own)
)


def within(amount, limit):
    return limit is None or amount <= limit


@settings(max_examples=250)
@given(
    st.lists(fields, min_size=1, max_size=3),
    st.fixed_dictionaries(dict.fromkeys("abc", prototypes)),
    st.booleans(),
)
def test_a_setting_meets_every_constraint(own, declared, smooth):
    root = interpret(tokenise(", ".join(own), Alphabet()), set())
    try:
        setting = set_time(
            timed_objects(root),
            declared,
            DeclaredPulse((Fraction(1), Fraction(1, 2)), smooth),
            root.length,
        )
    except RteditError as error:
        assert " may " in str(error)
        return
    streak = dict(zip(setting.dates, setting.streaks, strict=True))
    for each in setting.instances:
        limits, (start, end) = declared[each.timed_object.name], each.whole
        assert (end - start, each.pivot - start) == (
            limits.length * each.scale,
            limits.pivot * each.scale,
        )
        assert not limits.rescale or limits.rescale[0] <= each.scale <= limits.rescale[1]
        assert within(abs(each.pivot - streak[each.timed_object.atom.onset]), limits.relocate)
        assert start <= each.start < each.end <= end
        assert within(each.start - start, limits.truncate_start) and within(
            end - each.end, limits.truncate_end
        )
    for left, right in pairwise(
        sorted(setting.instances, key=lambda each: each.timed_object.sequence)
    ):
        before, after = declared[left.timed_object.name], declared[right.timed_object.name]
        if left.timed_object.sequence == right.timed_object.sequence:
            assert within(left.end - right.start, before.overlap_end) and within(
                left.end - right.start, after.overlap_start
            )
            if left.timed_object.end == right.timed_object.atom.onset:
                assert within(right.start - left.end, before.gap_after) and within(
                    right.start - left.end, after.gap_before
                )
    drifts = [
        actual - planned for actual, planned in zip(setting.streaks, setting.planned, strict=True)
    ]
    breakable = {
        each.timed_object.end
        for each in setting.instances
        if declared[each.timed_object.name].break_tempo
    }
    assert drifts[0] == 0
    for date, (earlier, later) in zip(setting.dates[1:], pairwise(drifts), strict=True):
        assert later == earlier or (later > earlier and date in breakable)
