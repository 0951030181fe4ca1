from dataclasses import replace
from fractions import Fraction
from itertools import islice

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from rtedit import Bar, Note, Part, Score, Signature, Tempo, TimeSymbol, Voice
from rtedit import marks as m
from rtedit._progress import Exhausted, limited_to
from rtedit.editing.tempo_offers import tempo_offers
from rtedit.rhythm.bar_marks import ImportedTempo
from rtedit.rhythm.clock import Clock
from rtedit.rhythm.mark_times import TimedMark, timed_marks, with_timed_marks
from rtedit.rhythm.score import duration_of
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.sounding import sounding_notes
from rtedit.rhythm.tempo_marks import printed_tempos
from rtedit.styles.library import load_style, parse_style
from tests.support.music import marked, score, text, voice

PLAIN = "((4 4) (1 1 1 1)) "
FIVES = f"((4 4) ({' '.join(['(1 (1 1 1 1 1))'] * 4)})) "
PASSAGE = PLAIN + FIVES * 5 + PLAIN
FIVE_BARS = Selection(0, 1, (), 5)
THERE, BACK = (Fraction(1, 20), Fraction(1, 16)), (Fraction(1, 16), Fraction(1, 20))
AT_75 = "5/4 at ♩ = 75, plain values"
AT_60 = "4/4 at ♩ = 60, tuplets"


def cards(music, place, style=None):
    """Each offer's score and selection by its caption, the cheapest first."""
    found = {}
    for offer in sorted(tempo_offers(music, place, style or load_style()), key=lambda o: o.cost):
        found.setdefault(offer.caption, offer.edited)
    return found


def signatures(music, index=0):
    return " ".join(str(bar.signature) for bar in music.voices[index].bars)


def by_the_clock(music):
    """What is in the score, and the seconds at which it all begins and ends."""
    clocks = [Clock(music, index) for index in range(len(music.voices))]
    things, seconds = [], []
    for note in sounding_notes(music):
        things.append((note.voice, note.sound, set(note.marks)))
        seconds += map(clocks[note.voice].seconds, (note.onset, note.end))
    for index, own in enumerate(music.voices):
        for time, mark, _ in timed_marks(own.bars):
            things.append((index, replace(mark, onset=Fraction(0))))
            seconds.append(clocks[index].seconds(time))
    return things, seconds


def assert_same_sound(old, new):
    (things, seconds), (new_things, new_seconds) = by_the_clock(old), by_the_clock(new)
    assert new_things == things
    is_exact = all(Clock(old, index).is_exact for index in range(len(old.voices)))
    errors = (abs(a - b) for a, b in zip(seconds, new_seconds, strict=True))
    assert max(errors, default=0) <= (0 if is_exact else 1e-7)


def test_five_bars_of_quintuplets_at_60_are_best_as_plain_sixteenths_at_75():
    found = cards(score(PASSAGE), FIVE_BARS)
    assert next(iter(found)) == AT_75
    music, place = found[AT_75]
    assert (signatures(music), place) == ("4/4 5/4 5/4 5/4 5/4 5/4 4/4", FIVE_BARS)
    assert [(t.onset, t.per_minute, t.equation) for t in music.tempos] == [
        (1, 75, THERE),
        (Fraction(29, 4), 60, BACK),
    ]


def test_one_bar_is_best_left_in_tuplets_unless_the_style_dislikes_them():
    music, place = score(PLAIN + "(1/4 (1 1 1 1 1))" + PLAIN), Selection(0, 1)
    others = ["5/16 at ♩ = 75, plain values", "5/20 at ♩ = 60, irrational metre"]
    assert list(cards(music, place)) == ["1/4 at ♩ = 60, as written", *others]
    assert list(cards(music, place, parse_style("tuplet: never")))[:2] == others


@pytest.mark.parametrize("form", [AT_75, "5/5 at ♩ = 60, irrational metre"])
def test_each_form_leads_back_to_the_tuplets_with_no_equation_left(form):
    music = score(PASSAGE)
    changed, place = cards(music, FIVE_BARS)[form]
    assert cards(changed, place)[AT_60].score == music


def test_equations_inside_the_selection_are_removed_too():
    music = score(PASSAGE)
    changed = cards(music, FIVE_BARS)[AT_75].score
    assert cards(changed, Selection(0, 0, (), 7))[AT_60].score == music


def test_a_whole_piece_needs_no_equation_and_is_rebarred_where_its_length_allows():
    music, place = cards(score(FIVES * 4), Selection(count=4))["4/4 at ♩ = 75, plain values"]
    assert (signatures(music), music.tempos) == ("4/4 4/4 4/4 4/4 4/4", (Tempo(Fraction(75)),))
    assert place.count == 5


def test_irrational_bars_are_joined_into_tuplets():
    music = cards(score("(4/12 (1 1 1 1))" * 3), Selection(count=3))[AT_60].score
    assert text(music) == f"((4 4) ({' '.join(['(1 (1 1 1))'] * 4)}))"


def test_one_irrational_bar_is_offered_with_an_incomplete_tuplet_and_back():
    changed, place = cards(score("(4/12 (1 1 1 1))"), Selection())["4/3/4 at ♩ = 60, tuplets"]
    assert changed.voices[0].bars[0].signature == Signature.parse("1⅓/4")
    assert any("irrational metre" in caption for caption in cards(changed, place))


def test_triplets_become_a_compound_metre_that_is_counted_in_dotted_beats():
    found = cards(score("(2/4 ((1 (1 1 1)) (1 (2 1))))"), Selection())
    music = found["6/8 at ♩. = 60, plain values"].score
    assert music.tempos == (Tempo(Fraction(60), Fraction(3, 8)),)


def test_the_tempo_of_the_next_bar_is_offered_and_its_mark_moves_forward():
    tempos = (Tempo(Fraction(60)), Tempo(Fraction(90), onset=Fraction(2)))
    found = cards(replace(score(PLAIN * 3), tempos=tempos), Selection(0, 1))
    music = next(each.score for caption, each in found.items() if "6/4 at ♩ = 90" in caption)
    assert [(tempo.onset, tempo.per_minute) for tempo in music.tempos] == [(0, 60), (1, 90)]


def test_other_parts_are_rewritten_at_a_price_or_else_left_in_their_tempo():
    piano = Part("Piano")
    hands = [voice(bars, part=piano) for bars in (PASSAGE, "(4/4 (1))" * 7)]
    music = Score((*hands, voice("(3/4 (1 1 1))" * 9)))
    found = cards(music, FIVE_BARS)
    alone = f"this part only: {AT_75}"
    assert list(found).index(alone) < list(found).index(AT_75)
    assert signatures(found[AT_75].score, 2).startswith("3/4 7/8 15/16")
    changed, place = found[alone]
    assert (changed.tempos, changed.voices[2]) == ((), music.voices[2])
    assert changed.voices[0].tempos == changed.voices[1].tempos != ()
    assert cards(changed, place)[AT_60].score == music


def test_a_ramp_through_the_passage_is_cut_at_its_ends_and_is_whole_again_afterwards():
    tempos = (Tempo(Fraction(60), gradual=True), Tempo(Fraction(120), onset=Fraction(3)))
    music = replace(score(PLAIN + FIVES + PLAIN * 2), tempos=tempos)
    changed, place = cards(music, Selection(0, 1))["5/4 at ♩ = 100, plain values"]
    assert [(t.per_minute, t.gradual, t.reaches) for t in changed.tempos] == [
        (60, True, 80),
        (100, True, 125),
        (100, True, None),
        (120, False, None),
    ]
    assert cards(changed, place)["4/4 at ♩ = 80, tuplets"].score == music


def test_rebarring_is_not_offered_if_a_repeat_sign_would_lose_its_barline():
    music = Score((marked(voice(FIVES * 4), bars=[[], [m.Repeat("stop")]]),))
    found = cards(music, Selection(count=4))
    assert AT_75 in found and "4/4 at ♩ = 75, plain values" not in found


def test_a_measured_tremolo_keeps_its_value_or_the_form_is_not_offered():
    held = marked(voice("(4/4 (1))"), m.Tremolo(2))
    found = cards(Score((voice(FIVES), held)), Selection())
    assert AT_75 not in found and f"this part only: {AT_75}" in found


def test_a_tuplet_that_reaches_into_the_passage_is_split_at_its_barline():
    own = voice("(2/4 (1 (1 (2 1)))) (2/4 ((1 (1.0 2)) (1 (1 1 1))))")
    music = Score((marked(own, bars=[[m.TupletOverBarline()]]),))
    changed = cards(music, Selection(0, 1))["6/8 at ♩. = 60, plain values"].score
    assert changed.voices[0].bars[0].marks == ()
    assert_same_sound(Score((own,)), changed)


def test_an_open_metre_stays_open_unless_it_becomes_irrational():
    bars = (replace(voice(FIVES).bars[0], time_symbol=TimeSymbol.OPEN),)
    found = cards(Score((Voice(bars),)), Selection())
    (bar,) = found["open metre at ♩ = 75, plain values"].score.voices[0].bars
    assert (bar.time_symbol, bar.duration) == (TimeSymbol.OPEN, Fraction(5, 4))
    assert found["5/5 at ♩ = 60, irrational metre"].score.voices[0].bars[0].time_symbol is None


def test_a_tempo_that_was_only_heard_stays_unprinted():
    heard = [[], [ImportedTempo(Fraction(64), printed=False)]]
    tempos = (Tempo(), Tempo(Fraction(64), onset=Fraction(1)))
    music = Score((marked(voice(FIVES * 2), bars=heard),), tempos=tempos)
    changed = cards(music, Selection(count=2))[AT_75].score
    assert [tempo.per_minute for tempo in changed.tempos] == [75, 80]
    assert printed_tempos(changed) == [Tempo(Fraction(75))]


def test_the_search_can_be_stopped():
    with pytest.raises(Exhausted), limited_to(50):
        list(tempo_offers(score(FIVES * 200), Selection(count=200), load_style()))


BARS = [
    "(2/4 ((1 (1 1 1)) (1 (1.0 -1 1))))",
    "(2/4 (1.0 (1 (2 1 2))))",
    "(2/4 (1 0 1))",
    "(1/4 (1 1 1 1 1))",
    "(3/8 (1.0 -1 1))",
    "(3/8 (1 1))",
    "(2/12 (1 1))",
    "(5/16 (3 2))",
]
BAR_MARKS = [m.Dynamic("p"), m.Words("dolce"), m.Hairpin("start"), m.Rehearsal("A")]


@st.composite
def lines(draw):
    own = voice(" ".join(draw(st.lists(st.sampled_from(BARS), min_size=2, max_size=4))), "C4 E4 G4")
    accents = st.sampled_from([(), (), m.Articulation("accent"), m.Slur("start"), m.Slur("stop")])
    bars = marked(own, *draw(st.lists(accents, max_size=8))).bars
    if draw(st.booleans()):
        bars = (Bar(Signature((2,), 4), (Note(1),), length=Fraction(1, 8), pickup=True), *bars)
    times = st.integers(0, 11).map(lambda twelfths: duration_of(bars) * twelfths / 12)
    timed = [TimedMark(draw(times), mark) for mark in draw(st.permutations(BAR_MARKS))[:2]]
    repeat = TimedMark(duration_of(bars[: draw(st.integers(1, 2))]), m.Repeat("stop"), True)
    return Voice(with_timed_marks(bars, [*timed, repeat][: draw(st.integers(0, 3))]))


@st.composite
def tempo_maps(draw):
    tempos = []
    for eighths in sorted(draw(st.sets(st.integers(0, 12), max_size=3))):
        gradual = not draw(st.integers(0, 2))
        tempo = Tempo(
            Fraction(draw(st.sampled_from([60, 75, 90, 101]))),
            draw(st.sampled_from([Fraction(1, 4), Fraction(3, 8)])),
            Fraction(eighths, 8),
            equation=draw(st.sampled_from([None, None, THERE, BACK])),
            gradual=gradual,
            reaches=draw(st.sampled_from([None, Fraction(48)])) if gradual else None,
        )
        tempos.append(tempo)
    return tuple(tempos)


@st.composite
def passages(draw):
    first = draw(lines())
    second = draw(st.one_of(st.just(first), lines()))
    second = replace(second, tempos=draw(st.one_of(st.just(()), st.just(()), tempo_maps())))
    music = Score((first, second), tempos=draw(tempo_maps()))
    index = draw(st.integers(0, 1))
    count = len(music.voices[index].bars)
    bar = draw(st.integers(0, count - 1))
    return music, Selection(index, bar, (), draw(st.integers(1, count - bar)))


@settings(max_examples=settings().max_examples // 6, phases=[Phase.generate])
@given(passages())
def test_every_note_and_mark_stays_on_its_second(passage):
    music, place = passage
    for offer in islice(tempo_offers(music, place, load_style()), 1, None):
        assert offer.edited.score != music
        assert_same_sound(music, offer.edited.score)
