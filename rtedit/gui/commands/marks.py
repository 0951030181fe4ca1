"""The Marks menu: articulations, slurs and lines, dynamics, words, and the marks on barlines."""

from collections.abc import Callable
from functools import partial

from rtedit.gui.commands import answers
from rtedit.gui.commands.command import (
    Command,
    Key,
    Menu,
    asking,
    command,
    editing,
    editing_typed_note,
)
from rtedit.gui.document import Edit
from rtedit.gui.editor import Editor
from rtedit.rhythm import bar_marking, note_marking
from rtedit.rhythm import bar_marks as in_bar
from rtedit.rhythm import note_marks as on_note
from rtedit.rhythm.mark_selection import marks_at
from rtedit.rhythm.marks import BarMark, NoteMark
from rtedit.rhythm.ranges import ranges_of, selection_of
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.splicing import Edited


def toggling(text: str, mark: NoteMark, *keys: Key) -> Command:
    return editing_typed_note(text, partial(note_marking.toggle_mark, mark=mark), *keys)


def _between_ends(text: str, edit: Edit, *keys: Key) -> Command:
    """An edit from the first note to the last of each selected passage."""

    def on_each_passage(score: Score, selection: Selection) -> Edited:
        for passage in ranges_of(score, selection):
            score = edit(score, selection_of(score, [passage])).score
        return Edited(score, selection)

    return editing(text, on_each_passage, *keys)


def _line(text: str, line: in_bar.BarSpanner, *keys: Key) -> Command:
    return _between_ends(text, partial(bar_marking.toggle_line, line=line), *keys)


def _text(
    title: str, question: str, kind: type[BarMark], make: Callable[[str], BarMark], *keys: Key
) -> Command:
    """Asks for the text of a mark where the selection begins, and offers the one that is there."""

    def present(score: Score, selection: Selection) -> str:
        return str(getattr(bar_marking.mark_here(score, selection, kind), "text", ""))

    def read(text: str) -> Edit:
        return partial(
            bar_marking.set_mark, kind=kind, mark=make(text.strip()) if text.strip() else None
        )

    return asking(
        title, f"{question} Leave it empty to remove it.", present, read, *keys, for_typed_note=True
    )


def _select_next_mark(editor: Editor) -> None:
    document = editor.document
    if found := marks_at(document.score, document.selection):
        rank = found.index(document.mark) + 1 if document.mark in found else 0
        document.select_mark(found[rank % len(found)])
    else:
        document.notice.emit("The selection has no marks")


def _ending(text: str) -> Edit:
    passes = answers.integers(text.replace(".", " "), 1, 8) if text.strip() else []
    return partial(bar_marking.set_ending, passes=tuple(passes))


MENU = Menu(
    "&Marks",
    (
        Menu(
            "&Articulation",
            (
                toggling("&Staccato", on_note.Articulation("staccato"), ".", "!"),
                toggling("&Accent", on_note.Articulation("accent"), "'"),
                toggling("&Tenuto", on_note.Articulation("tenuto"), "_"),
                toggling("&Marcato", on_note.Articulation("strong-accent"), "^"),
                toggling("Staccat&issimo", on_note.Articulation("staccatissimo")),
                toggling("&Fermata", on_note.Fermata(), "Shift+H"),
                toggling("&Breath", on_note.Articulation("breath-mark"), ","),
                toggling("&Up-Bow", on_note.Articulation("up-bow")),
                toggling("&Down-Bow", on_note.Articulation("down-bow")),
                toggling("&Harmonic", on_note.Articulation("harmonic")),
            ),
        ),
        Menu(
            "&Ornament",
            (
                toggling("&Trill", on_note.Ornament("trill-mark"), "~"),
                toggling("&Mordent", on_note.Ornament("mordent")),
                toggling("&Inverted Mordent", on_note.Ornament("inverted-mordent")),
                toggling("T&urn", on_note.Ornament("turn")),
                toggling("&Arpeggio", on_note.Arpeggio()),
                *(toggling(f"Tremolo of &{n}", on_note.Tremolo(n)) for n in (1, 2, 3)),
            ),
        ),
        None,
        _between_ends("&Slur", note_marking.toggle_slur, "Shift+L"),
        _line("&Crescendo", in_bar.Hairpin("start"), "<"),
        _line("D&iminuendo", in_bar.Hairpin("start", crescendo=False), ">"),
        _line("&Pedal", in_bar.Pedal("start", line=True), "Shift+P"),
        Menu(
            "Octa&ve Line",
            tuple(
                _line(name, in_bar.OctaveLine("start", octaves=octaves))
                for name, octaves in (("8va", 1), ("8vb", -1), ("15ma", 2), ("15mb", -2))
            ),
        ),
        None,
        _text("&Dynamic", "Such as p, mf or sfz.", in_bar.Dynamic, in_bar.Dynamic, "Z"),
        _text(
            "&Words",
            "Such as dolce or pizz.",
            in_bar.Words,
            partial(in_bar.Words, italic=True),
            "Ctrl+T",
        ),
        _text(
            "&Tempo Words",
            "Such as Allegro.",
            in_bar.Words,
            partial(in_bar.Words, bold=True),
            "Ctrl+Shift+T",
        ),
        asking(
            "&Lyrics",
            "The syllables from here on, such as Hal-le-lu-ja. _ holds one over the next note, "
            "and 2. at the start is for the second verse. Leave it empty to remove them.",
            "",
            lambda text: partial(note_marking.set_lyrics, text=text),
            "Ctrl+Shift+L",
        ),
        _text(
            "C&hord Symbol",
            "Such as F#m7/C#.",
            in_bar.ChordSymbol,
            in_bar.ChordSymbol,
            "Ctrl+Shift+K",
        ),
        _text("&Rehearsal Mark", "Such as A or 12.", in_bar.Rehearsal, in_bar.Rehearsal, "Ctrl+M"),
        None,
        editing(
            "R&epeat Signs", bar_marking.toggle_repeat, "Shift+R", tip="Repeat the selected bars"
        ),
        editing("Start Repeat", partial(bar_marking.toggle_repeat, stop=False)),
        editing("End Repeat", partial(bar_marking.toggle_repeat, start=False)),
        asking(
            "E&nding",
            "The times round on which the selected bars are played: 1, or 1 2. "
            "Leave it empty to remove it.",
            "1",
            _ending,
        ),
        editing("Double &Bar", partial(bar_marking.toggle_barline, style="light-light"), "|"),
        editing("&Final Barline", partial(bar_marking.toggle_barline, style="light-heavy")),
        None,
        command(
            "Select Ne&xt Mark",
            _select_next_mark,
            "J",
            tip="Go through the marks of the selection; Del deletes one",
        ),
    ),
)
