"""Tuplets over barlines, open metre and every kind of tempo outlast the edits."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtedit import Bar, Note, RteditError, Score, Signature, Tempo, TimeSymbol, Voice, transform
from rtedit.editing import note_entry, passages
from rtedit.editing.across_barlines import on_any_selection
from rtedit.editing.linking import toggle_link, with_true_links
from rtedit.editing.rebarring import put_barline, rebar
from rtedit.gui.commands.answers import parse_signatures
from rtedit.gui.commands.tempo_answers import parse_note_value, parse_tempo
from rtedit.notation.over_barlines import spanning_times
from rtedit.rhythm import arranging, bar_edits, bar_marking, edits, excerpts
from rtedit.rhythm.bar_marks import ImportedTempo, TupletOverBarline
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.meeting import meet
from rtedit.rhythm.ranges import TimeRange, leaf_at, ranges_of, selection_between, selection_of
from rtedit.rhythm.retyping import retype_bars
from rtedit.rhythm.score import tempo_map
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.spanning import linked_levels
from rtedit.rhythm.tempo_marks import printed_tempos
from tests.support import strategies
from tests.support.music import bar, fractions, heard, marked, onsets, score, voice

QUARTER = Fraction(1, 4)
QUINTUPLET = voice("(4/4 (1 (2 (1 1 1 1 1)) 1))")
SPANNING = Score((transform.rebar(QUINTUPLET, [Signature((2,), 4)]),))
FOUR_BARS = voice("(4/4 (1 1 1 1)) " * 4)


def spans(music):
    return " ".join(f"{a}-{b}" for a, b in spanning_times(music.voices[0].bars))


def between(music, start, end, voices=(0,)):
    return selection_of(music, [TimeRange(each, Fraction(start), Fraction(end)) for each in voices])


def bars(first, count=1, voice=0):
    return Selection(voice, first, (), count)


def typed(music, *answers):
    for place, words in answers:
        music = parse_tempo(words)(music, place).score
    return music


def speeds(music, times, voice=0):
    return [Clock(music, voice).speed_at(time) for time in fractions(times)]


def canon(speed=90):
    return Score((FOUR_BARS, replace(FOUR_BARS, tempos=(Tempo(Fraction(speed)),))))


def test_rebarring_keeps_a_quintuplet_whole_and_makes_it_plain_again():
    assert (spans(SPANNING), heard(SPANNING)) == ("1/4-3/4", heard(QUINTUPLET))
    assert rebar(SPANNING, bars(0, 2), parse_signatures("4/4")).score.voices[0] == QUINTUPLET


@pytest.mark.parametrize("index", [0, 1])
def test_rebarring_one_side_of_a_tuplet_keeps_it_whole(index):
    after = rebar(SPANNING, bars(index), parse_signatures("1/8 3/8")).score
    assert (spans(after), heard(after)) == ("1/4-3/4", heard(SPANNING))


@settings(max_examples=15)
@given(strategies.spanning_voices(), st.sampled_from(["3/4", "2/4+3/8", "2.5/4", "open"]))
def test_no_onset_moves_when_tuplets_over_barlines_are_rebarred(line, metre):
    music = Score((line,))
    after = rebar(music, bars(0, len(line.bars)), parse_signatures(metre)).score
    assert heard(after) == heard(music)
    assert with_true_links(music, after) == after


def test_a_tuplet_that_is_no_group_of_its_bar_is_not_linked():
    aggregate = replace(bar("(7/8 (20 3 3 3 3 3))"), signature=Signature.parse("2/4+3/8"))
    music = Score((Voice((aggregate, bar("(3/8 (1 1 1 1 1))"))),))
    with pytest.raises(RteditError, match="same ratio"):
        toggle_link(music, bars(0))


@pytest.mark.parametrize(("time", "length"), [("0", "1/8"), ("1/2", "1/12")])
def test_a_written_value_has_the_length_that_its_term_gives_it(time, length):
    music = Score((Voice((Bar(Signature.parse("2/4+2/12"), (Note(3), Note(1))),)),))
    after = note_entry.write_note(music, 0, Fraction(time), Fraction(1, 8), "C").score
    assert (Fraction(time), Fraction(length)) in [each[:2] for each in heard(after)]


def test_dividing_across_a_barline_gives_one_tuplet():
    music = score("(2/4 (1 1)) (2/4 (1 1))")
    divide = on_any_selection(partial(edits.divide_in_ratio, actual=5, normal=4))
    after = divide(music, between(music, "1/4", "3/4")).score
    assert (spans(after), onsets(after)) == ("1/4-3/4", onsets(SPANNING))


def test_a_note_that_overruns_a_tuplet_over_a_barline_is_refused():
    with pytest.raises(RteditError, match="what is left of the tuplet"):
        note_entry.write_note(SPANNING, 0, Fraction(7, 20), Fraction(3, 4), "C")


@pytest.mark.parametrize(
    ("time", "expected"), [("1/4", "1/4-3/4"), ("3/8", "3/8-7/8"), ("1/2", "")]
)
def test_a_pasted_tuplet_stays_whole(time, expected):
    copy = passages.copy(SPANNING, between(SPANNING, "1/4", "3/4"))
    music = score("(2/4 (-1 -1 -1 -1)) (2/4 (-1 -1 -1 -1))")
    after = passages.paste(music, leaf_at(music, 0, Fraction(time)), copy).score
    assert spans(after) == expected
    assert onsets(after) == [Fraction(time) + Fraction(n, 10) for n in range(5)]


def test_insertion_carries_a_tuplet_to_other_barlines():
    after = passages.shift(SPANNING, bars(0), Fraction(5, 8), inserts=True).score
    assert spans(after) == "7/8-11/8"
    assert onsets(after) == [time + Fraction(5, 8) for time in onsets(SPANNING)]


def test_retrograde_puts_the_link_on_the_right_barline():
    line = SPANNING.voices[0]
    music = Score((replace(line, bars=(*line.bars, bar("(3/4 (1 1 1))"))),))
    assert (
        spans(excerpts.transform_selection(music, bars(0, 3), transform.retrograde).score)
        == "1-3/2"
    )


def test_a_link_never_passes_to_another_tuplet():
    line = SPANNING.voices[0]
    twice = Score((replace(line, bars=line.bars * 2),))
    assert spans(bar_edits.remove_bars(twice, bars(1, 2)).score) == ""
    assert spans(passages.paste(twice, bars(1), passages.copy(twice, bars(3))).score) == "5/4-7/4"
    emptied = with_true_links(SPANNING, edits.delete(SPANNING, Selection(0, 1, (0,))).score)
    assert linked_levels(emptied.voices[0].bars[0]) == 0
    other = retype_bars(SPANNING, bars(1), [bar("(2/4 (1 1 1 1 1))")]).score
    assert spans(with_true_links(SPANNING, other)) == ""


def test_retyping_a_note_of_a_fragment_keeps_the_link():
    after = retype_bars(SPANNING, bars(1), [bar("(2/4 ((1 (1.0 -2 2)) 1))")]).score
    assert spans(with_true_links(SPANNING, after)) == "1/4-3/4"


def test_tuplets_are_linked_and_split_only_if_their_ratios_agree():
    music = score("(1/4 (1 1 1)) (1/4 (2 1)) (1/4 (1 1 1 1 1))")
    linked = toggle_link(music, bars(0)).score
    assert (spans(linked), heard(linked)) == ("0-1/2", heard(music))
    assert spans(toggle_link(linked, bars(0)).score) == ""
    with pytest.raises(RteditError, match="same ratio"):
        toggle_link(music, bars(1))


def test_a_link_does_not_displace_the_marks_where_music_is_pasted():
    assert not excerpts.marks_between(SPANNING.voices[0].bars, Fraction(0), Fraction(1))
    assert SPANNING.voices[0].bars[0].marks == (TupletOverBarline(onset=Fraction(1, 2)),)


@pytest.mark.parametrize(
    ("metre", "factor", "expected"),
    [("2/4+3/8", 2, "2/2+3/4"), ("2.5/4", Fraction(1, 2), "2.5/8"), ("2.5/4", 3, "7.5/4")],
)
def test_scaling_keeps_the_terms_of_a_signature(metre, factor, expected):
    line = transform.rebar(voice("(1/4 (1))"), [Signature.parse(metre)])
    assert str(transform.scale(line, factor).bars[0].signature) == expected


def test_insertion_makes_an_open_bar_grow_in_every_voice():
    duet = Score((FOUR_BARS, FOUR_BARS), tempos=(Tempo(Fraction(80), onset=Fraction(2)),))
    music = rebar(duet, bars(0, 2), parse_signatures("open")).score
    copy = score("(3/8 (1 1 1))")
    after = passages.paste(music, Selection(0, 0, (2,)), copy, inserts=True).score
    for line in after.voices:
        assert [each.duration for each in line.bars] == fractions("19/8 1 1")
        assert line.bars[0].time_symbol == TimeSymbol.OPEN
    assert onsets(Score(after.voices[:1]))[:7] == fractions("0 1/4 1/2 5/8 3/4 7/8 9/8")
    assert after.tempos[0].onset == Fraction(19, 8)
    assert transform.scale(after.voices[0], 2).bars[0].time_symbol == TimeSymbol.OPEN


def test_a_barline_cannot_stand_between_the_notes_of_a_tuplet():
    with pytest.raises(RteditError, match="note of a tuplet"):
        put_barline(Score((QUINTUPLET,)), 0, Fraction(7, 20))


def test_note_values_are_read():
    words = ["q", "q.", "h..", "e3", "s5", "s7:8", "e2", "3/8"]
    assert list(map(parse_note_value, words)) == fractions("1/4 3/8 7/8 1/12 1/20 1/14 3/16 3/8")


@pytest.mark.parametrize(
    ("place", "words", "expected"),
    [
        (bars(1), "s5 = s", "60 75 75 75 120"),
        (bars(1), "1/4 = 3/8", "60 90 90 90 120"),
        (bars(1), "q. = 60", "60 90 90 90 120"),
        (bars(1), "accel.", "60 60 75 90 120"),
        (bars(1), "Rit. to 40", "60 60 50 40 120"),
        (bars(1), "rit. 40, a tempo", "60 60 50 60 120"),
        (bars(1), "80 accel 100", "60 80 90 100 120"),
        (bars(1, 2), "rall. 40", "60 60 55 50 120"),
        (bars(3), "", "60 60 60 60 60"),
    ],
)
def test_the_tempo_popover_is_understood(place, words, expected):
    music = typed(Score((FOUR_BARS,)), (bars(3), "120"), (place, words))
    assert speeds(music, "0 1 3/2 2 3") == fractions(expected)


@pytest.mark.parametrize(
    ("place", "words", "message"),
    [
        (bars(0), "q = e", "needs a tempo before it"),
        (bars(1), "z = q", "not a note value"),
        (bars(1), "rit.", "no slower tempo"),
        (bars(1), "accel. 50", "give a higher one"),
        (bars(1, 3), "accel. 70", "inside the selection"),
        (bars(1), "a tempo", "no accel. or rit."),
    ],
)
def test_a_tempo_that_makes_no_sense_is_refused(place, words, message):
    with pytest.raises(RteditError, match=message):
        typed(Score((FOUR_BARS,)), (bars(3), "120"), (place, words))


def test_a_tempo_returns_to_the_speed_before_a_ritardando():
    music = typed(Score((FOUR_BARS,)), (bars(1), "rit. 40"), (bars(2), "a tempo"))
    assert speeds(music, "1 3/2 2") == [60, 50, 60]


def test_a_ritardando_and_its_a_tempo_follow_the_tempo_before_them():
    steps = (bars(1), "rit. 40"), (bars(2), "a tempo"), (bars(3), "90"), (bars(0), "120")
    assert speeds(typed(Score((FOUR_BARS,)), *steps), "1 3/2 2 3") == [120, 80, 120, 90]


def test_later_equations_and_their_imported_marks_follow_an_edited_tempo():
    unprinted = ImportedTempo(Fraction(75), printed=False)
    music = typed(Score((FOUR_BARS,)), (bars(1), "s5 = s"), (bars(2), "rit. 50"))
    music = replace(music, voices=(marked(FOUR_BARS, bars=[(), (unprinted,)]),))
    after = typed(music, (bars(0), "80"))
    assert speeds(after, "0 1 2 3") == [80, 100, 100, 50]
    assert [tempo.onset for tempo in printed_tempos(after)] == [0, 2, 3]


def test_removing_bars_keeps_the_speeds_of_what_is_left():
    equations = typed(Score((FOUR_BARS,)), (bars(1), "s5 = s"), (bars(2), "e = e."))
    assert speeds(bar_edits.remove_bars(equations, bars(1)).score, "0 1") == [60, Fraction(225, 2)]
    ramp = typed(Score((FOUR_BARS,)), (bars(0), "accel. 80"), (bars(2), "30"))
    assert speeds(bar_edits.remove_bars(ramp, bars(1)).score, "0 1/2 1") == [60, 70, 30]


def test_bars_added_at_the_end_do_not_draw_out_a_closing_ritardando():
    music = typed(Score((FOUR_BARS,)), (bars(3), "rit. 40"))
    assert bar_edits.add_bars(music, bars(3)).score.tempos == music.tempos


def test_a_copy_from_the_middle_of_a_ramp_has_its_speeds_wherever_it_is_pasted():
    music = typed(Score((FOUR_BARS,)), (bars(0, 4), "accel. 100"))
    copy = passages.copy(music, bars(1, 2))
    assert speeds(copy, "0 1 2") == [70, 80, 90]
    after = passages.paste(Score((FOUR_BARS,)), bars(1), copy).score
    assert speeds(after, "0 1 2 5/2 3") == [60, 70, 80, 85, 60]


def test_tempo_edits_and_bars_stay_in_a_part_with_its_own_tempos():
    music = typed(canon(), (bars(2, voice=1), "q = q."), (bars(2), "72"))
    after = bar_edits.add_bars(music, bars(0, voice=1)).score
    assert [len(line.bars) for line in after.voices] == [4, 5]
    assert (speeds(after, "2 3"), speeds(after, "2 3", 1)) == ([72, 72], [90, 135])
    added = arranging.add_voice_to_staff(after, bars(0, voice=1)).score
    assert tempo_map(added, 2) == tempo_map(after, 1)


def test_voices_share_their_bars_for_as_long_as_their_tempos_agree():
    music = typed(canon(60), (bars(2, voice=1), "90"))
    after = bar_edits.add_bars(music, bars(0)).score
    assert [len(line.bars) for line in after.voices] == [5, 5]
    assert after.voices[1].tempos[1].onset == 3


def test_voices_in_different_tempos_are_selected_by_the_clock():
    music = canon()
    selection = selection_between(music, bars(1), Selection(1, 1, (2,)))
    assert ranges_of(music, selection) == [(0, 1, 2), (1, Fraction(3, 2), 3)]


def test_edits_that_need_one_tempo_are_refused():
    music, both = canon(), between(canon(), 1, 2, (0, 1))
    attempts = [
        lambda: passages.copy(music, both),
        lambda: passages.shift(music, both, QUARTER),
        lambda: passages.paste(music, bars(1), Score((FOUR_BARS, FOUR_BARS))),
        lambda: bar_marking.toggle_repeat(music, bars(1)),
        lambda: transform.composite(music.voices),
    ]
    for attempt in attempts:
        with pytest.raises(RteditError, match="different tempos"):
            attempt()


@settings(max_examples=25)
@given(strategies.tempo_lists(), strategies.tempo_lists(), st.integers(8, 15), st.integers(8, 15))
def test_two_notes_meet(first, second, one, other):
    music = Score((FOUR_BARS, replace(FOUR_BARS, tempos=second or (Tempo(),))), tempos=first)
    one, other = one * QUARTER, other * QUARTER
    try:
        after = meet(music, leaf_at(music, 0, one), leaf_at(music, 1, other)).score
    except RteditError as error:
        assert "choose other notes" in str(error)
        return
    clocks = Clock(after, 0), Clock(after, 1)
    error = abs(clocks[0].seconds(one) - clocks[1].seconds(other))
    assert error <= (0 if clocks[1].is_exact else Fraction(1, 10**6))
    assert after.tempos == music.tempos


def test_notes_that_cannot_meet_are_refused():
    late = typed(canon(), (bars(2, voice=1), "100"))
    with pytest.raises(RteditError, match=r"first note sounds at 4\.00 s"):
        meet(late, bars(1), bars(3, voice=1))
    with pytest.raises(RteditError, match="same tempos"):
        meet(Score((FOUR_BARS, FOUR_BARS)), bars(1), bars(2, voice=1))
