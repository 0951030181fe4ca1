"""Each player's part, as a score of its own."""

from dataclasses import replace
from fractions import Fraction
from itertools import islice

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtedit
from rtedit import Appearance, Paper, Part, RteditError, RteditWarning, Score, events
from rtedit import marks as m
from rtedit.editing.extracting import extract_parts, voices_in_part
from rtedit.editing.part_spelling import spell_in_part
from rtedit.rhythm.arranging import change_part
from rtedit.rhythm.bar_marks import BarNumber, ImportedTempo, is_for_all_players
from rtedit.rhythm.multi_bar_rests import multi_bar_rests
from rtedit.rhythm.parts import StyleText
from rtedit.rhythm.repeats import played_spans
from rtedit.rhythm.score import bar_numbers
from rtedit.rhythm.selection import Selection, every_bar
from rtedit.rhythm.sounding import sounding_notes
from rtedit.rhythm.tempo_marks import printed_tempos
from rtedit.search.restyle import with_bars
from rtedit.styles.library import parse_style
from tests.support import strategies
from tests.support.files import opened, saved
from tests.support.marked_music import WHOLE_SCORE, ensembles
from tests.support.music import bar, bar_marks, fractions, marked, note_marks, text, voice
from tests.support.outside import DATA, check_musicxml, needs_data

HALF, FIRST = Fraction(1, 2), Selection()
SYNCOPATED, TIED = "((4 4) (3 2 3))", "((4 4) (3 1 1.0 3))"


def duo(upper=(), lower=(), rhythm="(4/4 (1)) (4/4 (1))"):
    flute = marked(voice("(4/4 (1)) (4/4 (1))", name="Flute"), bars=upper)
    return Score((flute, marked(voice(rhythm, name="Oboe"), bars=lower)))


def marks_of_oboe(score):
    return bar_marks(rtedit.parts(score)[1])


def notes_with_marks(score, index):
    """A mark that holds throughout a note is on each of its written notes, and so counts once."""
    return [(*note[1:4], set(note.marks)) for note in sounding_notes(score) if note.voice == index]


@settings(max_examples=max(settings().max_examples // 2, 20))
@given(ensembles() | strategies.scores(1), st.data())
def test_a_part_has_the_sound_and_the_marks_of_the_score(score, data):
    places = st.sampled_from(every_bar(score))
    for place in data.draw(st.lists(places, max_size=2)):
        found = list(islice(rtedit.suggest(score, voice=place.voice, bar=place.bar), 3))
        score = spell_in_part(score, place, data.draw(st.sampled_from(found)) if found else None)
    # A spelling that some edit has left behind may be anything at all.
    place = data.draw(places)
    old = score.voices[place.voice].bars[place.bar]
    stale = data.draw(strategies.bars(1, signatures=st.just(old.signature)))
    score = with_bars(score, {place: replace(old, in_part=old.in_part or stale)})
    style = data.draw(st.sampled_from([None, StyleText("no dots"), StyleText("conventional")]))
    score = change_part(score, data.draw(places), style=style).score
    everyones = [
        each for own in score.voices for each in bar_marks(own) if is_for_all_players(each[1])
    ]
    for index, part in enumerate(extract_parts(score)):
        assert part.tempos == score.tempos
        for own, original in enumerate(voices_in_part(score, index)):
            assert notes_with_marks(part, own) == notes_with_marks(score, original)
            assert {mark for _, mark in note_marks(part, own)} == {
                mark for _, mark in note_marks(score, original)
            }
            copies = bar_marks(part, own)
            for each in bar_marks(score, original):
                copies.remove(each)
            assert all(each in everyones and copies.count(each) == 1 for each in copies)


def test_a_part_is_set_up_for_a_music_stand():
    conductors = Appearance(
        paper=Paper.A3,
        landscape=True,
        staff_size=4,
        concert_pitch=True,
        hide_empty_staves=True,
        large_signatures=True,
        stemlets=True,
    )
    parts = rtedit.parts(replace(WHOLE_SCORE, appearance=conductors))
    assert [(p.voices[0].name, len(p.voices)) for p in parts] == [
        ("Singer", 1),
        ("Clarinet", 1),
        ("Piano", 3),
        ("Kit", 1),
    ]
    clarinet = parts[1]
    assert clarinet.appearance == Appearance(staff_size=7, multi_bar_rests=True, stemlets=True)
    assert clarinet.voices[0].part.groups == ()
    assert clarinet.voices[0].transposition == WHOLE_SCORE.voices[1].transposition
    assert all(played_spans(part) == played_spans(WHOLE_SCORE) for part in parts)


def test_every_part_of_an_ensemble_shows_a_name():
    hidden = replace(voice("(4/4 (1))"), part=Part("Horn", shows_name=False))
    horn, other = (p.voices[0] for p in rtedit.parts(Score((hidden, voice("(4/4 (1))")))))
    assert (horn.name, horn.part.shows_name, other.name) == ("Horn", True, "Part 2")


def test_marks_for_all_are_copied_and_others_are_not():
    shared = [m.Rehearsal("A"), m.Words("Allegro"), m.Words("II. Rondeau"), m.Repeat("start")]
    own = [m.Dynamic("p"), m.Words("pizz."), m.Words("IV.")]
    assert marks_of_oboe(duo([own, shared])) == [("1", mark) for mark in shared]


def test_a_mark_that_the_part_has_is_not_doubled():
    upper = [[m.Words("rit.", onset=HALF), m.Barline("light-heavy")], [m.Rehearsal("B")]]
    lower = [[m.Words("Ritard."), m.Repeat("stop")], [m.Rehearsal("B", placement="below")]]
    score = duo(upper, lower)
    assert marks_of_oboe(score) == bar_marks(score, 1)


def test_marks_go_by_time_into_other_bars_and_not_past_the_end():
    upper = [[m.Barline("light-light")], [m.Rehearsal("A"), m.Words("rit.", onset=HALF)]]
    score = duo(upper, rhythm="(3/4 (1)) (3/4 (1))")
    assert marks_of_oboe(score) == [("1", m.Rehearsal("A"))]


def test_the_end_of_a_short_part_does_not_end_the_others():
    score = duo([[], [m.Barline("light-heavy")]], rhythm="(4/4 (1)) " * 3)
    assert marks_of_oboe(score) == []


def test_a_part_has_the_bar_numbers_of_the_score():
    oboe = rtedit.parts(duo([[BarNumber("17")]], [[], [BarNumber("5")]]))[1]
    assert bar_numbers(oboe.voices[0].bars) == ["17", "18"]


def test_a_tempo_that_is_only_heard_is_not_printed_in_a_part():
    score = replace(duo([[ImportedTempo(Fraction(90), False)]]), tempos=(rtedit.Tempo(90),))
    assert [printed_tempos(part) for part in rtedit.parts(score)] == [[], []]


def test_a_rehearsal_mark_breaks_a_multi_bar_rest():
    flute = marked(voice("(4/4 (1)) " * 5), bars=[[], [], [m.Rehearsal("A")]])
    score = Score((flute, voice("(4/4 (-1)) " * 5)))
    assert multi_bar_rests(rtedit.parts(score)[1]) == {0: 2, 2: 3}


def test_only_the_parts_own_breaks_are_kept():
    score = duo([[], [m.Break(in_part=True)]], [[m.Break()], [m.Break("page", in_part=True)]])
    assert marks_of_oboe(score) == [("1", m.Break("page"))]


def test_a_cue_line_has_the_attacks_of_the_ensemble():
    score = duo([[], [m.CueLine()]], rhythm="(4/4 (1 1)) (4/4 (1.0 1 -1 1))")
    ((_, cue),) = bar_marks(rtedit.parts(score)[0])
    assert list(cue.attacks) == fractions("0 1/4 3/4")


def test_a_style_is_for_the_parts_that_have_none():
    score = Score((voice(SYNCOPATED), voice(SYNCOPATED)))
    assert list(map(text, rtedit.parts(score))) == [SYNCOPATED] * 2
    score = change_part(score, FIRST, style=StyleText("no dots")).score
    expected = [text(rtedit.restyle(score, style=s)) for s in ("no dots", "conventional")]
    assert list(map(text, rtedit.parts(score, style="conventional"))) == expected
    assert expected[0] != expected[1]


def test_a_bar_that_the_style_cannot_spell_is_reported():
    with pytest.warns(RteditWarning, match="Oboe: bar 1 is left as it is"):
        rtedit.parts(duo(rhythm="(4/4 (1 1 1))"), style=parse_style("tuplet: never"))


def test_a_bars_own_spelling_beats_the_style_and_is_saved(tmp_path):
    score = spell_in_part(Score((voice(SYNCOPATED, "C4 D4 E4"),)), FIRST, bar(TIED))
    score = opened(saved(score, tmp_path / "a.rtedit"))
    (part,) = rtedit.parts(score, style="no dots")
    assert (text(score), text(part), events(part)) == (SYNCOPATED, TIED, events(score))
    assert text(rtedit.parts(spell_in_part(score, FIRST, None))[0]) == SYNCOPATED


def test_a_spelling_follows_pitches_and_marks_and_lapses_with_the_rhythm():
    def part_after_edit(edited):
        stored = spell_in_part(Score((voice(SYNCOPATED),)), FIRST, bar(TIED)).voices[0].bars[0]
        score = with_bars(
            Score((edited,)), {FIRST: replace(edited.bars[0], in_part=stored.in_part)}
        )
        (part,) = rtedit.parts(score)
        assert events(part) == events(score)
        return part

    accent = m.Articulation("accent")
    part = part_after_edit(marked(voice(SYNCOPATED, "F4 G4"), (), accent))
    assert (text(part), note_marks(part)) == (TIED, [("3/8", accent)])
    assert text(part_after_edit(voice("(4/4 (3 -2 3))"))) == "((4 4) (3 -2 3))"
    # The spelling has no written note for this accent to stand on.
    part = part_after_edit(marked(voice("(4/4 (2 1.0 2 3))"), (), accent))
    assert note_marks(part) == [("1/4", accent)]


def test_the_scores_own_spelling_is_kept_to_the_last_beam():
    score = Score((voice("(6/8 ((1 (2 1 1.0 1 1))))"),))
    pinned = spell_in_part(score, FIRST, score.voices[0].bars[0])
    assert rtedit.parts(pinned, style="conventional")[0].voices == score.voices


def test_another_rhythm_is_no_spelling():
    with pytest.raises(RteditError, match="not change its rhythm"):
        spell_in_part(Score((voice(SYNCOPATED),)), FIRST, bar("(4/4 (1 1 1))"))


@needs_data("editions")
def test_the_parts_of_a_quartet(tmp_path):
    score = opened(DATA / "editions" / "sq8437280.mxl")
    cello = rtedit.parts(score)[3]
    words = [mark.text for _, mark in bar_marks(cello) if isinstance(mark, m.Words)]
    assert {"Allegro moderato", "II. Rondeau", "Fine", "D.S. al Fine"} <= set(words)
    assert bar_numbers(cello.voices[0].bars) == bar_numbers(score.voices[0].bars)
    path = saved(cello, tmp_path / "cello.musicxml")
    check_musicxml(path)
    assert events(opened(path)) == [replace(e, voice=0) for e in events(score) if e.voice == 4]
    assert "<print" not in path.read_text(encoding="utf-8")


def test_a_resting_player_sees_the_others_pause():
    playing = marked(voice("(2/4 (1))" * 3, "C4", "Flute"), (), m.Fermata())
    flute, horn = rtedit.parts(Score((playing, voice("(2/4 (-1))" * 3, name="Horn"))))
    for part in (flute, horn):
        assert [bar.children[0].marks for bar in part.voices[0].bars] == [(), (m.Fermata(),), ()]


def test_a_bar_that_the_score_leaves_blank_has_a_rest_to_count():
    singer = marked(voice("(2/4 (-1)) (2/4 (-1 1))", "C4", "Voice"), m.Hidden(), m.Hidden())
    (part,) = rtedit.parts(Score((singer,)))
    assert [bar.children[0].marks for bar in part.voices[0].bars] == [(), (m.Hidden(),)]


def test_tempo_words_in_other_languages_reach_every_player():
    singer = marked(voice("(2/4 (1))", "C4", "Voice"), bars=[[m.Words("un peu animé")]])
    _, piano = rtedit.parts(Score((singer, voice("(2/4 (1))", "C4", "Piano"))))
    assert [mark.text for mark in piano.voices[0].bars[0].marks] == ["un peu animé"]
