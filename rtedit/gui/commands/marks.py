"""The Marks menu: articulations, slurs and lines, dynamics, text, and the marks on barlines.

A handler's parameters are supplied by their types (see `rtedit.gui.components`).
"""

from collections.abc import Callable
from functools import partial

from rtedit.gui.commands import answers
from rtedit.gui.commands.command import (
    Command,
    Key,
    Menu,
    command,
    edit_command,
    question_command,
    typed_note_command,
)
from rtedit.gui.document import Document, Edit
from rtedit.rhythm import bar_marking, note_marking
from rtedit.rhythm import bar_marks as in_bar
from rtedit.rhythm import note_marks as on_note
from rtedit.rhythm.mark_selection import marks_at
from rtedit.rhythm.marks import BarMark, NoteMark
from rtedit.rhythm.ranges import ranges_of, selection_of
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.splicing import Edited


def note_mark_command(text: str, mark: NoteMark, *keys: Key) -> Command:
    """Return a command that puts a mark on the typed or the selected notes, or takes it off."""
    return typed_note_command(text, partial(note_marking.toggle_mark, mark=mark), *keys)


def _spanning_command(text: str, edit: Edit, *keys: Key) -> Command:
    """Return a command that makes an edit, such as a slur, once on each selected stretch."""

    def on_each_stretch(score: Score, selection: Selection) -> Edited:
        for stretch in ranges_of(score, selection):
            score = edit(score, selection_of(score, [stretch])).score
        return Edited(score, selection)

    return edit_command(text, on_each_stretch, *keys)


def _line_command(text: str, line: in_bar.BarSpanner, *keys: Key) -> Command:
    """Return a command that draws a line, such as a hairpin, over the selection, or removes it."""
    return _spanning_command(text, partial(bar_marking.toggle_line, line=line), *keys)


def _text_command(
    title: str, question: str, kind: type[BarMark], make: Callable[[str], BarMark], *keys: Key
) -> Command:
    """Return a command that asks for the text of a mark where the selection begins.

    It suggests the text of the mark of this `kind` that is there, and `make` makes the new mark.
    """

    def current_text(score: Score, selection: Selection) -> str:
        return str(getattr(bar_marking.mark_here(score, selection, kind), "text", ""))

    def parse(text: str) -> Edit:
        mark = make(text.strip()) if text.strip() else None
        return partial(bar_marking.set_mark, kind=kind, mark=mark)

    return question_command(
        title,
        f"{question} Leave it empty to remove it.",
        current_text,
        parse,
        *keys,
        for_typed_note=True,
    )


def _select_next_mark(document: Document) -> None:
    if marks := marks_at(document.score, document.selection):
        following = marks.index(document.mark) + 1 if document.mark in marks else 0
        document.select_mark(marks[following % len(marks)])
    else:
        document.notice.emit("The selection has no marks")


def _parse_ending(text: str) -> Edit:
    """Return the edit for an ending (a volta) such as `1` or `1. 2.`. An empty text removes it."""
    passes = (
        answers.parse_integers(text.replace(".", " "), fewest=1, most=8) if text.strip() else []
    )
    return partial(bar_marking.set_ending, passes=tuple(passes))


MENU = Menu(
    "&Marks",
    (
        Menu(
            "&Articulation",
            (
                note_mark_command("&Staccato", on_note.Articulation("staccato"), ".", "!"),
                note_mark_command("&Accent", on_note.Articulation("accent"), "'"),
                note_mark_command("&Tenuto", on_note.Articulation("tenuto"), "_"),
                note_mark_command("&Marcato", on_note.Articulation("strong-accent"), "^"),
                note_mark_command("Staccat&issimo", on_note.Articulation("staccatissimo")),
                note_mark_command("&Fermata", on_note.Fermata(), "Shift+H"),
                note_mark_command("&Breath", on_note.Articulation("breath-mark"), ","),
                note_mark_command("&Up-Bow", on_note.Articulation("up-bow")),
                note_mark_command("&Down-Bow", on_note.Articulation("down-bow")),
                note_mark_command("&Harmonic", on_note.Articulation("harmonic")),
            ),
        ),
        Menu(
            "&Ornament",
            (
                note_mark_command("&Trill", on_note.Ornament("trill-mark"), "~"),
                note_mark_command("&Mordent", on_note.Ornament("mordent")),
                note_mark_command("&Inverted Mordent", on_note.Ornament("inverted-mordent")),
                note_mark_command("T&urn", on_note.Ornament("turn")),
                note_mark_command("&Arpeggio", on_note.Arpeggio()),
                *(note_mark_command(f"Tremolo of &{n}", on_note.Tremolo(n)) for n in (1, 2, 3)),
            ),
        ),
        None,
        _spanning_command("&Slur", note_marking.toggle_slur, "Shift+L"),
        _line_command("&Crescendo", in_bar.Hairpin("start"), "<"),
        _line_command("D&iminuendo", in_bar.Hairpin("start", crescendo=False), ">"),
        _line_command("&Pedal", in_bar.Pedal("start", line=True), "Shift+P"),
        Menu(
            "Octa&ve Line",
            tuple(
                _line_command(name, in_bar.OctaveLine("start", octaves=octaves))
                for name, octaves in (("8va", 1), ("8vb", -1), ("15ma", 2), ("15mb", -2))
            ),
        ),
        None,
        _text_command(
            "&Dynamic", "A dynamic, such as p, mf or sfz.", in_bar.Dynamic, in_bar.Dynamic, "Z"
        ),
        _text_command(
            "&Words",
            "An instruction, such as dolce or pizz.",
            in_bar.Words,
            partial(in_bar.Words, italic=True),
            "Ctrl+T",
        ),
        _text_command(
            "&Tempo Words",
            "A tempo in words, such as Allegro.",
            in_bar.Words,
            partial(in_bar.Words, bold=True),
            "Ctrl+Shift+T",
        ),
        question_command(
            "&Lyrics",
            "The syllables from here on, such as Hal-le-lu-ja. Type _ to hold a syllable over the "
            "next note, and begin with 2. for the second verse. Leave it empty to remove them.",
            "",
            lambda text: partial(note_marking.set_lyrics, text=text),
            "Ctrl+Shift+L",
        ),
        _text_command(
            "C&hord Symbol",
            "A chord symbol, such as F#m7/C#.",
            in_bar.ChordSymbol,
            in_bar.ChordSymbol,
            "Ctrl+Shift+K",
        ),
        _text_command(
            "&Rehearsal Mark",
            "A letter or a number, such as A or 12.",
            in_bar.Rehearsal,
            in_bar.Rehearsal,
            "Ctrl+M",
        ),
        None,
        edit_command(
            "R&epeat Signs", bar_marking.toggle_repeat, "Shift+R", tip="Repeat the selected bars"
        ),
        edit_command("Start Repeat", partial(bar_marking.toggle_repeat, stop=False)),
        edit_command("End Repeat", partial(bar_marking.toggle_repeat, start=False)),
        question_command(
            "E&nding",
            "The passes of the repeat on which the selected bars are played: 1, or 1 2. "
            "Leave it empty to remove it.",
            "1",
            _parse_ending,
        ),
        edit_command("Double &Bar", partial(bar_marking.toggle_barline, style="light-light"), "|"),
        edit_command("&Final Barline", partial(bar_marking.toggle_barline, style="light-heavy")),
        None,
        command(
            "Select Ne&xt Mark",
            _select_next_mark,
            "J",
            tip="Select each mark of the selection in turn, so that you can delete it",
        ),
    ),
)
