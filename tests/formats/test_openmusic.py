from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import given

import rtedit
from rtedit import Clef, Microtones, RteditError, Tempo, events, marks
from tests.support import strategies
from tests.support.files import file_of, opened, saved
from tests.support.music import heard, score, text, timed_keys


def chord(midicents, velocities="100", more=""):
    made = f"(make-instance (quote chord) :lmidic (quote ({midicents})) :lvel (quote ({velocities})){more})"
    return f"(let ((thechord {made})) (load-port-info thechord (quote (0))) thechord)"


def voice_form(tree, *chords, tempo="((1/4 60) nil)", ties="nil", after=""):
    made = (
        f"(make-instance (quote voice) :tree (quote {tree}) "
        f":chords (load-obj-list-from-save (quote ({' '.join(chords)}))) "
        f":tempo (quote {tempo}) :legato 100 :ties (quote {ties}))"
    )
    return f"(let ((newobj (when (find-class (quote voice) nil) {made}))) {after} newobj)"


def box(name, value, inputs="nil"):
    return f'(om-load-editor-box1 "{name}" (quote voice) (quote ({inputs})) (om-make-point 1 2) nil {value} "x")'


def patch(*boxes):
    comment = r'(om-load-boxcomment "comment" nil "a \"(make-instance (quote voice)\" ; ) é")'
    return f'; OM File Header\n(in-package :om)#| ) |#(setf *om-current-persistent* (om-load-patch1 "p" (quote ({comment} {" ".join(boxes)})) #P"/a(b" #\\( 6.15))'


TWO_VOICES = patch(
    box("Theme", voice_form("(1/2 (((2 4) (1 1))))", chord(6200), chord(6400))),
    box("Bass", voice_form("(1/2 (((2 4) (1))))", chord(4300))),
)


@pytest.fixture
def read(tmp_path):
    return lambda form, warnings=None: opened(
        file_of(tmp_path / "a.omp", patch(box("V", form))), warnings
    )


def test_a_voice_has_its_tree_chords_velocities_and_grace_notes(read):
    chords = chord(7100, 40), chord("6700 6025", "90 90"), chord(6214)
    music = read(voice_form("(7 (((3 4) (0 1 (1 (1.0 1 -1)) 1))))", *chords), warnings := [])
    assert text(music) == "((3 4) (0 1 (1 (1.0 1 -1)) 1))"
    assert [([100 * p.midi for p in e.sound.pitches], e.sound.velocity) for e in events(music)] == [
        ([7100], 40),
        ([6025, 6700], 90),
        ([6214], 100),
        ([6214], 100),
    ]
    assert (music.voices[0].clef, warnings) == (Clef.TREBLE, [])


def test_ties_hold_whole_chords_or_single_notes(read):
    chords = chord("6000 6400"), chord("6000 6500"), chord("6000 6500")
    music = read(voice_form("(? (((3 4) (1 1 1))))", *chords, ties="((6000) (6000 6500) nil)"))
    assert timed_keys(music) == "0+3/4:60 0+1/4:64 1/4+1/2:65"


def test_tempo_changes_stand_on_their_notes(read):
    tempo = "((3/8 40) (((0 2) (1/4 46.666668 nil)) ((1 0) (1/8 90 t)) ((9 0) (1/4 1))))"
    music = read(
        voice_form("(? (((2 4) (-2 (2 (1 1)))) ((1 4) (1))))", tempo=tempo), warnings := []
    )
    assert music.tempos == (
        Tempo(40, Fraction(3, 8)),
        Tempo(Fraction(140, 3), Fraction(1, 4), Fraction(3, 8)),
        Tempo(90, Fraction(1, 8), Fraction(1, 2), gradual=True),
    )
    assert warnings == []


def test_names_and_texts_are_kept(read):
    extra = '(set-extra-pairs newobj (quote (((0 1) (make-instance (quote text-extra) :thetext "pizz.")))))'
    music = read(voice_form("(? (((2 4) (1 1))))", after=f'{extra} (set-name newobj "Viola")'))
    assert music.voices[0].name == "Viola"
    assert music.voices[0].bars[0].marks == (marks.Words("pizz.", onset=Fraction(1, 4)),)


def test_a_poly_is_one_piece_and_says_what_it_cannot_keep(read):
    first = voice_form("(? (((1 4) (1))))", chord("6000 6700", "20 90"))
    second = voice_form("(? (((1 4) (1 1))))", chord(4800), tempo="72")
    music = read(f"(make-instance 'om::POLY :voices (list {first} {second}))", warnings := [])
    assert len(music.voices) == 2 and len(warnings) == 1
    assert "velocities that differ" in warnings[0]
    assert [own.tempos for own in music.voices] == [(), (Tempo(Fraction(72)),)]


@pytest.mark.parametrize(
    ("name", "encoding"), [("a.omp", "mac-roman"), ("A.OMM", "utf-16"), ("a.omi", "utf-8-sig")]
)
def test_all_stored_voices_are_given_and_each_can_be_chosen(tmp_path, name, encoding):
    path = file_of(tmp_path / name, TWO_VOICES.replace("\n", "\r").encode(encoding))
    assert [(own.name, own.clef) for own in opened(path).voices] == [
        ("Theme", Clef.TREBLE),
        ("Bass", Clef.BASS),
    ]
    assert rtedit.pieces(path) == ["Theme", "Bass"]
    assert timed_keys(rtedit.load(path, piece=1)) == "0+1/2:43"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TWO_VOICES[:-20], "cut short"),
        (patch(), "no voice or poly"),
        (patch(box("V", voice_form("(? (((2 4) (1 x))))"))), "line 2, column .*expected a number"),
        (patch(box("V", voice_form("(? (((2 4) (1))))", chord(99999)))), "line 2, .*midicents lie"),
        ("(" * 5000, "deeper than the limit"),
    ],
)
def test_a_bad_file_says_why(tmp_path, content, cause):
    with pytest.raises(RteditError, match=cause):
        opened(file_of(tmp_path / "a.omp", content))


@given(strategies.rhythms(3, sounds=strategies.chords, graces=True))
def test_an_instance_comes_back_with_the_same_sound(tmp_path, music):
    back = opened(saved(music, tmp_path / "a.omi", warnings := []))
    assert heard(back) == heard(music) or "grace notes before" in warnings[-1]


def test_an_instance_has_the_forms_that_openmusic_evaluates(tmp_path):
    music = score("(3+2/8 (1/2 1/3)) (6025 (6400 6700))  (? ((5/8 (-1 1.0 1))))")
    music = replace(music, tempos=(Tempo(72), Tempo(Fraction(99, 2), onset=Fraction(3, 8))))
    written = " ".join(saved(music, tmp_path / "a.omi").read_text().split())
    for form in (
        "(setf *instance-to-load* (omng-make-new-instance (make-instance 'poly :voices (list",
        ":tree '(? (((5 8) (3 2)))) :chords (list (make-instance 'chord :lmidic '(6025) :lvel '(100))",
        ":tempo '((1/4 72) (((0 1) (1/4 49.5 nil))))",
        ":tree '(? (((5 8) (-1 -1 1))))",
    ):
        assert form in written
    back = opened(tmp_path / "a.omi")
    assert (back.tempos, back.appearance.microtones) == (music.tempos, Microtones.EIGHTH_TONES)
