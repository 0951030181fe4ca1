"""Entering and moving music, through real keys and clicks."""

from dataclasses import replace
from fractions import Fraction

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from rtedit import Clef, Score, Tempo, Voice, events, marks
from rtedit.gui.dragging import CellPayload
from rtedit.notation.notate import notate_voice
from rtedit.rhythm.score import BeamOverride
from rtedit.rhythm.selection import Selection
from tests.gui.user import LEFT, PLAIN
from tests.support.music import (
    bar,
    bar_marks,
    beams,
    fractions,
    marked,
    onsets,
    text,
    values,
    voice,
)

SHIFT = Qt.KeyboardModifier.ShiftModifier
FOUR = "(4/4 (1 1 1 1))"


def melody(tree, pitches, **settings):
    return Score((voice(tree, pitches, clef=Clef.TREBLE),), **settings)


def duet(upper, lower, **settings):
    flute, cello = voice(upper, "C5 D5 E5 F5", "Flute"), voice(lower, "C3", "Cello")
    return Score((flute, cello), **settings)


def pitches(user, index=0):
    found = (each for each in events(user.document.score) if each.voice == index)
    return " ".join(",".join(map(str, each.sound.pitches)) for each in found)


def written(user, index=0):
    return " | ".join(map(values, notate_voice(user.document.score.voices[index])))


def signatures(user):
    return [[str(each.signature) for each in own.bars] for own in user.document.score.voices]


def test_a_new_rhythm_keeps_the_melody(user):
    user.start_with(melody(FOUR, "G4 C5 C5 B4"))
    user.press(";")
    user.answer("3 1 3 1")
    cell = CellPayload(bar("(1/4 (1 3 1 3))").children)
    assert user.drop(cell, user.editor.tree_view.viewport(), user.node_at(0))
    assert (user.text, pitches(user)) == ("((4 4) (1 3 1 3))", "G4 C5 C5 B4")


@pytest.mark.parametrize(
    ("column", "erased", "typed", "expected"),
    [
        (10, 0, "1 ", "C4 C4 D4 E4 F4"),
        (10, 0, "-", "C4 E4 F4"),
        (10, 2, "", "C4 E4 F4"),
        (10, 1, "(1 (1 1))", "C4 D4 D4 E4 F4"),
        (12, 1, "3", "C4 D4 E4 F4"),
    ],
)
def test_the_text_line_keeps_the_pitches_that_it_does_not_touch(
    user, column, erased, typed, expected
):
    user.start_with(melody(FOUR, "C4 D4 E4 F4"))
    user.press("Ctrl+L", "Home", *["Right"] * column, *["Del"] * erased)
    QTest.keyClicks(user.editor.text_line.line, typed)
    assert pitches(user) == expected


def test_bars_are_added_as_rests_to_all_voices_and_tempos_go_with_their_music(user):
    fast = Tempo(Fraction(90), onset=Fraction(1))
    user.start_with(duet(f"{FOUR} {FOUR}", f"{FOUR} {FOUR}", tempos=(fast,)))
    user.press("Ctrl+B")
    user.answer("2 5/8 3/12")
    assert signatures(user) == [["4/4", "5/8", "5/8", "3/12", "4/4"]] * 2
    assert (len(events(user.document.score)), user.document.score.tempos[0].onset) == (16, 2.5)
    user.press("Ctrl+Del", "S")
    user.answer("1/4")
    user.press("N")
    assert signatures(user) == [["4/4", "1/4", "1/4", "3/12", "4/4"]] * 2
    assert user.document.score.tempos[0].onset == 1.75


def test_a_signature_in_the_text_line_and_an_augmentation_keep_the_voices_in_step(user):
    user.start_with(duet(f"{FOUR} {FOUR}", f"{FOUR} {FOUR}"))
    user.press("Ctrl+L")
    QTest.keyClicks(user.editor.text_line.line, "(3/4 (1 1 1))")
    user.press("Return")
    user.command("Augment")
    assert signatures(user) == [["3/2", "4/4"]] * 2


@pytest.mark.parametrize(
    ("keys", "bars", "times"),
    [
        ((), ["3/4", "4/4", "2/4"], "0 3/16 3/8 9/16 3/4 7/4"),
        (("Tab",), ["3/4", "3/4", "2/4", "2/4"], "0 1/4 1/2 3/4 1 2"),
    ],
)
def test_a_new_signature_keeps_the_proportions_or_the_durations(user, keys, bars, times):
    user.start_with(f"{FOUR} (4/4 (1)) (2/4 (1))")
    user.press("S", *keys)
    user.answer("3/4")
    assert (signatures(user), onsets(user.document.score)) == ([bars], fractions(times))


def test_accidentals_chords_and_marks_go_to_the_note_just_typed(user):
    user.start_with(melody(FOUR, "C4"))
    user.press("Down", "F", "Shift+Up", "C", "Ctrl+Up", "Shift+E", "Shift+Down", "G")
    assert pitches(user) == "F#4 C5,Eb5 G4 C4"
    user.press("Right", "Shift+Up")
    assert pitches(user) == "F#4 C5,Eb5 G4 C#4"


def test_notes_are_written_by_value_over_barlines_and_in_tuplets(user):
    user.press("Ctrl+N", "Shift+W", "4", "C", "D", "5", ".", "E", "4", "0", "6", "F")
    assert written(user) == "8 8 4. r8 4 | ~4 r4 r2"
    assert beams(next(notate_voice(user.document.score.voices[0]))).startswith("[ ]")
    user.press("5", "Ctrl+3", "G", "A", "B", "6", "C")
    assert written(user).endswith("~4 8 8 8 2")
    user.press("T")
    assert (pitches(user), len(user.document.score.voices[0].bars)) == (
        "C5 D5 E5 F5 G5 A5 B5 C6",
        3,
    )
    assert user.editor.status.modes.text() == "Writing half notes"
    user.press("Escape", "3")
    assert user.text.endswith("(1 (-1 -1 -1))))")


def test_writing_goes_on_after_a_rest_that_crosses_a_barline(user):
    user.start_with("(3/8 (-1)) (3/8 (-1))")
    user.press("Shift+W", "C", "0", "D")
    assert onsets(user.document.score) == fractions("0 1/2")


def test_no_key_is_lost_when_edits_go_to_the_background(user, monkeypatch):
    monkeypatch.setattr("rtedit.gui.jobs._PATIENCE", -1)
    user.press("Ctrl+N", "Shift+W", "4", "C", "Shift+Up", "D", "5", "E", "Shift+G", "0", "F")
    user.wait()
    assert (written(user), pitches(user)) == ("8 8 4 r4 4", "C#5 D5 E5,G5 F5")


def test_writing_past_the_end_moves_the_final_barline_and_no_longer_voice(user):
    short = marked(voice("(1/4 (1))"), bars=[[marks.Barline("light-heavy")]])
    user.start_with(Score((short, long := voice("(1/4 (1)) (1/4 (1))"))))
    user.press("Shift+W", "C", "D")
    assert user.document.score.voices[1] == long
    assert bar_marks(user.document.score) == [("1/2", marks.Barline("light-heavy"))]


def test_the_first_instrument_takes_the_place_of_the_empty_staff(user):
    user.press("Ctrl+N", "I")
    user.answer("flute")
    assert [each.name for each in user.document.score.voices] == ["Flute"]


def test_a_value_that_overruns_its_tuplet_is_refused(user):
    user.press("Ctrl+N", "Shift+W", "Ctrl+3", "6", "C")
    assert (events(user.document.score), user.editor.status.currentMessage()) == (
        [],
        "This value does not fit into what is left of the tuplet",
    )


def test_a_run_crosses_barlines_and_voices_and_an_edit_changes_it_alone(user):
    user.start_with(duet(f"{FOUR} {FOUR}", f"{FOUR} {FOUR}"))
    user.click_note(0, 3)
    user.click_note(1, 0, voice=1, modifier=SHIFT)
    user.press("R")
    expected = "((4 4) (1 1 1 -1)) ((4 4) (-1 1 1 1))"
    assert text(user.document.score) == text(user.document.score, 1) == expected
    by_mouse = user.document.selection
    user.click_note(0, 3)
    user.press("Shift+Right", "Shift+PgDown")
    assert user.document.selection == by_mouse


@pytest.mark.parametrize(
    ("keys", "expected", "names"),
    [
        (("Ctrl+V",), "8 8 4 4 8 8 | 4 4 2", "C4 D4 E4 F4 C4 D4 E4 G4 A4"),
        (("Ins", "Ctrl+V"), "8 8 4 4 8 8 | 4 2. | 2 r2", None),
        (("Ctrl+Shift+V",), "8 8 4 4 16 16 8 | ~2 2", None),
    ],
)
def test_pasting_overwrites_inserts_or_fits(user, keys, expected, names):
    user.start_with(
        melody(
            "(4/4 (1 1 2 2 2)) (4/4 (1 1 2))" if names else "(4/4 (1 1 2 2 2)) (4/4 (1.0 1))",
            "C4 D4 E4 F4 B4 B4 G4 A4",
        )
    )
    user.click_note(0, 0)
    user.press("Shift+Right", "Shift+Right", "Ctrl+C")
    user.click_note(0, 4)
    user.press(*keys)
    assert written(user) == expected
    assert names in (None, pitches(user))


def test_a_note_is_shifted_over_a_barline_but_not_over_another_note(user):
    user.start_with(melody("(2/4 (-2 1 1)) (2/4 (-1 1))", "C4 D4 E4"))
    user.click_note(0, 1)
    user.press("Shift+Right", "Shift+Y")
    user.answer("1/8")
    assert (written(user), pitches(user)) == ("r4 r8 8 | 8 r8 4", "C4 D4 E4")
    user.press("Alt+Right")
    assert "in the way" in user.editor.status.currentMessage()
    user.press("Alt+Left")
    assert onsets(user.document.score) == fractions("1/8 1/4 3/4")


def test_one_note_of_a_chord_is_selected_changed_respelled_and_removed(user):
    user.start_with(melody("(4/4 (1))", "E4,G4,B4"))
    user.press("Down", "Down", "Down", "Shift+Up")
    assert pitches(user) == "E4,G#4,B4"
    user.press("Shift+J")
    assert pitches(user) == "E4,Ab4,B4"
    user.press("Up", "D")
    assert pitches(user) == "E4,Ab4,D5"
    user.press("Down", "Del")
    assert pitches(user) == "E4,D5"


@pytest.mark.parametrize(("keys", "expected"), [((), "E4,E5"), (("Escape",), "E4,B4")])
def test_one_note_of_a_chord_is_dragged(user, keys, expected):
    user.start_with(melody("(4/4 (1))", "E4,B4"))
    view, head = user.editor.score_view.viewport(), user.note_at(0, 0) + QPoint(4, 0)
    higher = head - QPoint(0, round(1.5 * user.editor.view_model.zoom))
    QTest.mousePress(view, LEFT, PLAIN, head)
    QTest.mouseMove(view, higher)
    assert user.note_at(0, 0).y() == head.y()
    user.press(*keys)
    QTest.mouseRelease(view, LEFT, PLAIN, higher)
    assert pitches(user) == expected


@pytest.mark.parametrize("keys", [("N",), ("Ctrl+Del",), ("R",), ("Shift+W", "6", "0")])
def test_a_note_keeps_its_pitch_when_the_one_that_it_is_tied_from_goes(user, keys):
    user.start_with(melody("(2/4 (1)) (2/4 (1.0 1))", "E5 F5"))
    user.press(*keys)
    assert pitches(user).endswith("E5 F5")
    assert written(user).endswith("4 4") and "~" not in written(user)


def test_the_text_line_keeps_the_pitches_when_a_signature_or_a_tie_is_edited_too(user):
    user.start_with(melody("(2/4 (1)) (3/4 (1.0 1 1))", "E5 F5 G5"))
    user.press("End", "Ctrl+L", "End", "Left", "Left")
    QTest.keyClicks(user.editor.text_line.line, " 1")
    user.press("Home", "Right", "Right", "Del", "4")
    assert pitches(user) == "E5 F5 G5 G5"
    user.press("Return", "Ctrl+L", "Home", *["Right"] * 9, "Del", "Del")
    assert pitches(user) == "E5 E5 F5 G5 G5"


def test_pasting_to_fit_gives_each_voice_its_own_music(user):
    user.start_with(duet("(2/4 (1 1)) (3/4 (-1))", "(2/4 (1)) (3/4 (-1))"))
    user.press("Shift+PgDown", "Ctrl+C", "End", "Ctrl+Shift+V")
    assert (pitches(user), pitches(user, 1)) == ("C5 D5 C5 D5", "C3 C3")


def test_bars_that_are_pushed_on_keep_their_beams(user):
    flagged = replace(bar("(1/4 (1 1))"), beamings=(BeamOverride((1,), Fraction(1, 8), 0),))
    own = Voice((bar("(1/4 (1 1))"), flagged))
    user.start_with(Score((own, voice("(1/4 (1)) (1/4 (1))"))))
    user.press("Ctrl+C", "End", "Ins", "Ctrl+V")
    assert list(map(beams, notate_voice(user.document.score.voices[0]))) == ["[ ]", "[ ]", "- -"]


def test_one_note_of_a_tied_chord_is_selected_from_its_later_written_note(user):
    user.start_with(melody("(2/4 (1)) (2/4 (1.0))", "E4,B4"))
    user.click_note(1, 0)
    user.press("Shift+Down")
    assert pitches(user) == "E4,Bb4"


def test_enter_leaves_a_bar_that_is_already_the_best(user):
    user.start_with("(4/4 (1 2 1))")
    user.press("Return")
    assert (len(user.cards), user.document.history.count()) == (2, 0)


def test_going_to_a_bar(user):
    user.start_with(FOUR * 30)
    user.press("Ctrl+J")
    user.answer("27")
    assert user.document.selection == Selection(0, 26)
    user.press("Ctrl+J", "9", "9")
    assert "from 1 to 30" in user.popover.message.text()


def test_removing_bars_after_find_spares_those_between_the_places(user):
    user.start_with("(2/4 (3 1)) (2/4 (1 1)) (2/4 (3 1))")
    user.press("Ctrl+F", "Ctrl+Del")
    assert user.text == "((2 4) (1 1)) ((2 4) (3 1))"


def test_a_rhythm_is_found_in_any_spelling_and_one_card_goes_to_all(user):
    tied, split = "(2/4 ((1 (2 1.0 1)) 1))", "(2/4 ((1 (2 (2 (1 1.0)))) (1 (1.0 1 2))))"
    user.start_with(duet(f"{tied} {split}", "(2/4 (4 1 2.0 1)) (2/4 (1 1))"))
    before = events(user.document.score)
    user.click_node(0, 0)
    user.press("Ctrl+F")
    assert "at 3 places" in user.editor.status.currentMessage()
    user.wait()
    user.press("Return")
    user.wait()
    assert (written(user), written(user, 1)) == ("8. 16 4 | 8 8. 16 8", "4 8. 16 | 4 4")
    assert events(user.document.score) == before
