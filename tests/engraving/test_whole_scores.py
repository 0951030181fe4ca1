"""Parts, staves and marks on the page."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rtedit
from rtedit import Appearance, Clef, MusicFont, Part, Score
from rtedit import marks as m
from rtedit.engraving.card import engrave_alone
from rtedit.engraving.pages import pages
from rtedit.engraving.shapes import Role, bounds
from rtedit.engraving.sheet import endless_line
from rtedit.engraving.staff import staff_at
from rtedit.notation.notate import notate
from rtedit.rhythm import bar_edits, edits
from rtedit.rhythm.bar_marking import set_clef
from rtedit.rhythm.note_marking import toggle_slur
from rtedit.rhythm.selection import Selection
from tests.engraving.test_geometry import shapes_of
from tests.support.marked_music import WHOLE_SCORE, ensembles
from tests.support.music import marked, voice


def one_staff(*voices):
    return Score(tuple(replace(own, part=Part(), clef=Clef.TREBLE) for own in voices))


def glyphs(music, role):
    return [shape.form.name for shape in shapes_of(music, role)]


@pytest.mark.parametrize("font", MusicFont)
def test_every_mark_of_a_whole_score_is_drawn_and_none_covers_another(font):
    music = replace(WHOLE_SCORE, appearance=Appearance(font=font))
    for sheet in (endless_line(music), pages(music)):
        shapes = list(sheet.shapes())
        assert {type(shape.mark) for shape in shapes} >= {
            *(
                m.Articulation,
                m.Ornament,
                m.Fermata,
                m.Tremolo,
                m.Arpeggio,
                m.Slur,
                m.Lyric,
                m.Dynamic,
                m.Hairpin,
            ),
            *(
                m.Words,
                m.Rehearsal,
                m.ChordSymbol,
                m.Pedal,
                m.OctaveLine,
                m.Repeat,
                m.Ending,
                m.ClefChange,
                m.KeyChange,
            ),
        }
        solid = [
            s
            for s in shapes
            if s.role
            in (Role.HEAD, Role.TEXT, Role.LYRIC, Role.DYNAMIC, Role.CLEF, Role.KEY, Role.REST)
        ]
        assert [
            (a, b) for a, b in combinations(solid, 2) if a.role != b.role and a.box.overlaps(b.box)
        ] == []
        assert len({round(s.box.top, 3) for s in shapes if s.role == Role.STAFF}) == 25 * len(
            sheet.systems
        )


@settings(max_examples=25)
@given(ensembles(), st.data())
def test_marked_scores_stay_on_the_page_and_are_laid_out_alike_after_an_edit(music, data):
    sheet = pages(music)
    assert all(
        any(page.overlaps(s.box.grown(1e-6)) for page in sheet.pages) for s in sheet.shapes()
    )
    place = Selection(
        data.draw(st.integers(0, len(music.voices) - 1)),
        data.draw(st.integers(0, len(music.voices[0].bars) - 1)),
    )
    edit = data.draw(
        st.sampled_from(
            [bar_edits.add_bars, edits.toggle_rest, lambda *at: set_clef(*at, Clef.TENOR)]
        )
    )
    after = edit(music, place).score
    assert list(endless_line(after, endless_line(music)).shapes()) == list(
        endless_line(after).shapes()
    )


def test_two_voices_share_a_staff_with_their_stems_apart_and_their_accidentals_in_common():
    music = one_staff(voice("(2/4 (1 1))", "F#5 C5"), voice("(2/4 (1 1))", "B4 F#5"))
    heads, stems = shapes_of(music, Role.HEAD), shapes_of(music, Role.STEM)
    assert [stem.box.middle < head.box.middle for head, stem in zip(heads, stems, strict=True)] == [
        True,
        True,
        False,
        False,
    ]
    assert glyphs(music, Role.ACCIDENTAL) == ["accidentalSharp"]


@pytest.mark.parametrize(("lower", "is_shared"), [("C5", True), ("B4", False)])
def test_a_unison_shares_its_head_and_a_second_does_not(lower, is_shared):
    upper, other = shapes_of(
        one_staff(voice("(1/4 (1))", "C5"), voice("(1/4 (1))", lower)), Role.HEAD
    )
    assert (other.box.left - upper.box.left < 0.01) == is_shared


def test_rests_make_way_for_the_other_voice_unless_they_are_hidden():
    notes, rests = voice("(2/4 (1))", "G4"), voice("(2/4 (-1 -1))")
    assert (
        min(rest.box.top for rest in shapes_of(one_staff(notes, rests), Role.REST))
        > shapes_of(one_staff(notes, rests), Role.HEAD)[0].box.bottom
    )
    hidden = one_staff(notes, marked(rests, m.Hidden(), m.Hidden()))
    assert [s[:3] for s in endless_line(hidden).shapes() if s.role in (Role.REST, Role.HEAD)] == [
        s[:3] for s in shapes_of(one_staff(notes), Role.HEAD)
    ]


def test_a_beam_between_two_staves_lies_between_its_notes():
    placed = next(endless_line(WHOLE_SCORE).find(4, 0))[1]
    heads = [s.box for s in placed.engraved.shapes if s.role == Role.HEAD]
    (beam,) = (s.box for s in placed.engraved.shapes if s.role == Role.BEAM)
    assert heads[2].bottom < beam.top < beam.bottom < heads[1].top


def test_only_the_held_note_of_a_partly_tied_chord_has_a_tie():
    music = one_staff(marked(voice("(1/4 (1)) (1/4 (1))", "C4,G4 C4,A4"), (), m.TiedFrom(head=0)))
    (tie,), heads = shapes_of(music, Role.TIE), shapes_of(music, Role.HEAD)
    assert tie.box.top > heads[0].box.top


def test_clefs_octave_lines_and_transposition_move_the_heads_but_not_the_pitches():
    def height(*marks, **settings):
        music = Score(
            (marked(voice("(1/4 (1)) (1/4 (1))", clef=Clef.TREBLE, **settings), bars=[[], marks]),)
        )
        placed = next(endless_line(music).find(0, 1))[1]
        return round(-2 * next(s.box.middle for s in placed.engraved.shapes if s.role == Role.HEAD))

    assert [
        height(),
        height(m.ClefChange(Clef.BASS)),
        height(m.OctaveLine("start", octaves=-1)),
    ] == [-6, 6, 1]
    assert height(transposition=rtedit.Transposition(-1, -2)) == -5


def test_concert_pitch_shows_a_transposing_part_in_its_sounding_key():
    clarinet = Score(WHOLE_SCORE.voices[1:2])
    concert = replace(clarinet, appearance=Appearance(concert_pitch=True))
    assert [glyphs(each, Role.KEY).count("accidentalSharp") for each in (clarinet, concert)] == [
        3,
        1,
    ]


def test_a_slur_clears_the_notes_under_it_and_shows_on_both_sides_of_a_line_break():
    own = voice("(4/4 (1 1 1 1))" * 20, "C5 A5 C6 C5", clef=Clef.TREBLE)
    music = toggle_slur(Score((own,)), Selection(count=20)).score
    sheet = pages(music)
    assert len([s for s in sheet.shapes() if s.role == Role.SLUR]) == len(sheet.systems) > 1
    short = toggle_slur(Score((own,)), Selection()).score
    assert shapes_of(short, Role.SLUR)[0].box.top < bounds(shapes_of(short, Role.HEAD)).top - 0.3


def test_each_line_begins_in_the_clef_and_key_that_hold_there():
    change = [m.KeyChange(-2), m.ClefChange(Clef.BASS, onset=Fraction(1, 2))]
    sheet = pages(
        Score((marked(voice("(4/4 (1 1 1 1))" * 20, clef=Clef.TREBLE), bars=[[], change]),))
    )
    last = sheet.systems[-1]
    names = [s.form.name for s in last.furniture(0, 1000) if s.role in (Role.CLEF, Role.KEY)]
    assert names == ["fClef", "accidentalFlat", "accidentalFlat"]


def test_long_syllables_push_their_notes_apart():
    music = one_staff(marked(voice("(1/4 (1 1 1 1))"), *[m.Lyric("Schwierigkeit")] * 4))
    assert not any(a.box.overlaps(b.box) for a, b in combinations(shapes_of(music, Role.LYRIC), 2))


def test_a_card_shows_the_accents_and_slurs_of_its_notes():
    own = marked(voice("(2/4 (1 1))"), (m.Articulation("accent"), m.Slur("stop")), m.Slur("start"))
    engraved = engrave_alone(notate(own.bars[0]), staff_at(Score((own,)), Selection()))
    assert [
        sum(s.role == role for s in engraved.shapes) for role in (Role.ARTICULATION, Role.SLUR)
    ] == [1, 2]


def test_words_that_a_file_has_in_fragments_stand_on_one_line():
    music = one_staff(marked(voice("(4/4 (1))", "C5"), bars=[[m.Words("Lento ("), m.Words(")")]]))
    first, second = (s for s in endless_line(music).shapes() if isinstance(s.mark, m.Words))
    assert first.box.right < second.box.left
    assert first.box.bottom == pytest.approx(second.box.bottom)
