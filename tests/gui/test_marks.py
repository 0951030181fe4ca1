"""Entering, selecting and deleting marks, and building an ensemble, by keys and clicks."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from rtedit import Clef, Score, TimeSymbol, events
from rtedit import marks as m
from rtedit.engraving.shapes import Role
from rtedit.rhythm.ensemble import parts_of
from rtedit.rhythm.selection import Selection
from tests.gui.user import LEFT, PLAIN, _in_view
from tests.support.marked_music import WHOLE_SCORE
from tests.support.music import bar_marks, marked, note_marks, voice

SHIFT = Qt.KeyboardModifier.ShiftModifier
MELODY = voice("(2/4 (1 1)) (2/4 (1 1))", "C5 D5 E5 F5", clef=Clef.TREBLE)


def press(user, *keys):
    for key in keys:
        user.press(key)
        user.wait()


def ask(user, key, words):
    user.press(key)
    user.answer(words)


def click_shape(user, is_wanted):
    box = next(shape.box for shape in user.editor.view_model.sheet.shapes() if is_wanted(shape))
    QTest.mouseClick(
        user.editor.score_view.viewport(),
        LEFT,
        PLAIN,
        _in_view(user.editor.score_view, box.centre, box.top + 0.15),
    )


@pytest.mark.parametrize(
    ("key", "mark"),
    [
        (".", m.Articulation("staccato")),
        ("'", m.Articulation("accent")),
        ("Shift+H", m.Fermata()),
        ("~", m.Ornament()),
    ],
)
def test_a_key_puts_a_mark_on_the_selected_notes_and_takes_it_off(user, key, mark):
    user.start_with(Score((MELODY,)))
    press(user, key)
    assert note_marks(user.document.score) == [("0", mark), ("1/4", mark)]
    press(user, key)
    assert user.document.score.voices == (MELODY,)


def test_a_slur_and_a_hairpin_run_between_the_notes_that_were_picked_across_a_barline(user):
    user.start_with(Score((MELODY,)))
    user.click_note(0, 1)
    user.click_note(1, 0, modifier=SHIFT)
    press(user, "Shift+L", "<")
    assert note_marks(user.document.score) == [("1/4", m.Slur("start")), ("1/2", m.Slur("stop"))]
    assert bar_marks(user.document.score) == [
        ("1/4", m.Hairpin("start")),
        ("3/4", m.Hairpin("stop")),
    ]
    press(user, "Shift+L", "<")
    assert user.document.score.voices == (MELODY,)


def test_dynamics_words_lyrics_clefs_and_keys_are_typed_where_the_selection_begins(user):
    user.start_with(Score((MELODY, MELODY)))
    user.click_note(0, 1)
    ask(user, "Z", "mf")
    ask(user, "Z", "p")
    ask(user, "Ctrl+T", "dolce")
    ask(user, "Ctrl+Shift+L", "Glo _ -ria")
    ask(user, "Q", "alto")
    user.click_note(1, 1)
    ask(user, "Shift+K", "-2")
    music = user.document.score
    assert note_marks(music) == [("1/4", m.Lyric("Glo", "begin")), ("3/4", m.Lyric("ria", "end"))]
    assert bar_marks(music) == [
        ("1/4", m.Dynamic("p")),
        ("1/4", m.Words("dolce", italic=True)),
        ("1/4", m.ClefChange(Clef.ALTO)),
        ("1/2", m.KeyChange(-2)),
    ]
    assert (bar_marks(music, 1), events(music)) == (
        [("1/2", m.KeyChange(-2))],
        events(Score((MELODY, MELODY))),
    )


def test_repeats_and_common_time_go_to_every_part_and_a_repeat_sign_is_deleted_from_all(user):
    user.start_with(Score((MELODY, MELODY)))
    press(user, "Shift+R")
    ask(user, "S", "C")
    assert [own.bars[0].time_symbol for own in user.document.score.voices] == [
        TimeSymbol.COMMON
    ] * 2
    assert bar_marks(user.document.score, 1) == [("0", m.Repeat("start")), ("1", m.Repeat("stop"))]
    click_shape(user, lambda shape: shape.mark == m.Repeat("start") and shape.role == Role.DOT)
    press(user, "Del")
    assert [bar_marks(own) for own in user.document.score.voices] == [[("1", m.Repeat("stop"))]] * 2


@pytest.mark.parametrize("kind", [m.Slur, m.Dynamic, m.Lyric, m.Articulation, m.ClefChange])
def test_a_click_selects_a_mark_and_delete_removes_only_that(user, kind):
    own = marked(
        MELODY,
        (m.Slur("start"), m.Lyric("la")),
        m.Slur("stop"),
        m.Articulation("accent"),
        bars=[[m.Dynamic("f")], [m.ClefChange(Clef.ALTO)]],
    )
    user.start_with(Score((own,)))
    click_shape(user, lambda shape: isinstance(shape.mark, kind))
    assert isinstance(user.document.mark.mark, kind)
    press(user, "Del")
    for listed in (note_marks, bar_marks):
        assert listed(user.document.score) == [
            each for each in listed(own) if not isinstance(each[1], kind)
        ]
    press(user, "Ctrl+Z")
    assert user.document.score.voices == (own,)


def test_the_keyboard_reaches_each_mark_and_a_hairpin_goes_with_both_ends(user):
    own = marked(MELODY, m.Fermata(), bars=[[m.Hairpin("start")], [m.Hairpin("stop")]])
    user.start_with(Score((own,)))
    press(user, "J", "J")
    assert "hairpin" in user.editor.status.inspector.text()
    press(user, "Del")
    assert (note_marks(user.document.score), bar_marks(user.document.score)) == (
        [("0", m.Fermata())],
        [],
    )


def test_a_piano_comes_with_two_staves_and_a_staff_takes_a_second_voice(user):
    user.start_with(Score((MELODY,)))
    ask(user, "I", "piano")
    press(user, "Shift+V", "E")
    music = user.document.score
    assert [(own.name, own.staves) for own in parts_of(music)] == [
        ("", ((0,),)),
        ("Piano", ((1, 2), (3,))),
    ]
    assert note_marks(music, 2) == [("1/2", m.Hidden(gap=True))]
    user.document.select(Selection())
    placed = user._placed(0, voice=2)
    head = next(
        s.box.moved(placed.x, placed.y) for s in placed.engraved.shapes if s.role == Role.HEAD
    )
    QTest.mouseClick(
        user.editor.score_view.viewport(),
        LEFT,
        PLAIN,
        _in_view(user.editor.score_view, head.centre, head.middle),
    )
    assert user.document.selection == Selection(2, 0, (0,))


def test_drums_are_added_to_a_kit_by_name(user):
    user.start_with(Score((MELODY,)))
    ask(user, "I", "drum")
    ask(user, "Shift+X", "snare")
    ask(user, "Shift+X", "hi-hat")
    assert [e.sound.label for e in events(user.document.score) if e.voice] == [
        "snare",
        "closed hi-hat",
    ]


def test_copying_and_pasting_a_bar_brings_its_marks(user):
    user.start_with(WHOLE_SCORE)
    user.document.select(Selection(1, 0))
    press(user, "Ctrl+C", "Ctrl+Right", "Ctrl+V")
    first, second = user.document.score.voices[1].bars[:2]
    assert second.children == first.children
    assert [k for k in second.marks if not k.is_structural] == [
        k for k in first.marks if not k.is_structural
    ]
    assert [k for k in second.marks if k.is_structural] == list(WHOLE_SCORE.voices[1].bars[1].marks)


def test_a_card_dropped_on_a_real_bar_keeps_its_marks(user):
    own = marked(
        voice("(4/4 (3 2 3))", "C5 D5 E5", clef=Clef.TREBLE),
        m.Slur("start"),
        m.Articulation("accent"),
        m.Slur("stop"),
    )
    user.start_with(Score((own,)))
    card = user.cards[0]
    assert {Role.SLUR, Role.ARTICULATION} <= {shape.role for shape in card.engraved.shapes}
    assert user.drop(card.payload, user.editor.score_view.viewport(), user.note_at(0, 1))
    user.wait()
    assert user.document.score.voices[0].bars != own.bars
    assert [mark for _, mark in note_marks(user.document.score)] == [
        mark for _, mark in note_marks(own)
    ]


def test_no_two_commands_share_a_key(user):
    keys = [key.toString() for action in user.editor.actions.values() for key in action.shortcuts()]
    assert sorted(keys) == sorted(set(keys))


def test_the_tree_makes_room_for_all_the_staves(user):
    view = user.editor.score_view
    before = view.height()
    user.start_with(WHOLE_SCORE)
    assert view.height() > before
    assert view.verticalScrollBar().maximum() == 0


@pytest.mark.parametrize(
    ("words", "sharps"), [("D major", 2), ("bb minor", -5), ("F#m", 3), ("b", 5), ("-2", -2)]
)
def test_a_key_is_given_by_its_name_or_its_number(user, words, sharps):
    user.press("Shift+K")
    user.answer(words)
    assert user.document.score.voices[0].key == sharps


def test_cut_leaves_the_notes_alone_while_a_mark_is_selected(user):
    user.start_with("(2/4 (1 1))")
    user.press("Home", "Down")
    user.command("Staccato")
    user.command("Select Next Mark")
    before = user.document.score
    assert user.document.mark
    user.press("Ctrl+X")
    assert user.document.score is before
    assert "use Delete" in user.editor.status.currentMessage()
