"""The Notes menu: pitches, drums and labels, and how a note is written."""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial

from rtedit.editing.feathering import toggle_feathered_beam
from rtedit.gui.commands import answers
from rtedit.gui.commands.command import (
    Command,
    Listing,
    Menu,
    asking,
    command,
    editing,
    editing_typed_note,
    switch,
)
from rtedit.gui.commands.marks import toggling
from rtedit.gui.document import Edit
from rtedit.gui.note_entry import VALUES
from rtedit.rhythm import pitching
from rtedit.rhythm.drums import DRUM_KEYS, general_drum
from rtedit.rhythm.note_marking import cross_staff
from rtedit.rhythm.note_marks import Accidental, Notehead, Stem
from rtedit.rhythm.sound import NoteheadShape

_LETTERS = "ABCDEFG"
_NOTEHEADS: dict[str, NoteheadShape] = {
    "Cross": "x",
    "Diamond": "diamond",
    "Triangle": "triangle",
    "Slash": "slash",
}


def _pitch(step: str) -> Command:
    return command(f"Pitch &{step}", lambda editor: editor.entry.type_pitch(step), step)


def _added_pitch(step: str) -> Command:
    return command(f"Add &{step}", lambda editor: editor.entry.add_pitch(step), f"Shift+{step}")


def _value(name: str) -> Command:
    digit = list(VALUES).index(name) + 1
    return command(
        f"{name} Note",
        lambda editor: editor.entry.choose(VALUES[name]),
        checked=lambda editor: editor.entry.is_on and editor.entry.base == VALUES[name],
        tip=f"Write {name.lower()} notes; {digit} chooses them while you write",
    )


def _drums() -> Iterator[Command]:
    for drum in map(general_drum, DRUM_KEYS):
        yield editing(
            drum.name[0].upper() + drum.name[1:], partial(pitching.toggle_drum, drum=drum)
        )


def _named_drum(text: str) -> Edit:
    known = {drum.name: drum for drum in map(general_drum, DRUM_KEYS)}
    return partial(pitching.toggle_drum, drum=answers.named(text, known, "drum"))


MENU = Menu(
    "&Notes",
    (
        switch(
            "&Write by Value",
            lambda editor: editor.entry.is_on,
            lambda editor, on: editor.entry.turn(on),
            "Shift+W",
            tip="Choose a value with 1 to 7, and then type letters, or 0 for a rest",
        ),
        Menu(
            "&Value",
            (
                *map(_value, VALUES),
                command(
                    "Dotted",
                    lambda editor: editor.entry.add_dot(),
                    checked=lambda editor: editor.entry.is_on and editor.entry.dots > 0,
                    tip="Dot the value; . does so while you write",
                ),
            ),
        ),
        Menu("&Pitch", tuple(map(_pitch, _LETTERS))),
        Menu("Add to &Chord", tuple(map(_added_pitch, _LETTERS))),
        asking(
            "&Drum",
            "A drum to add to the selected notes or to take off them, such as snare or hi-hat",
            "",
            _named_drum,
            "Shift+X",
        ),
        Listing("Drum &Kit", _drums),
        None,
        editing_typed_note("Step Up", partial(pitching.step_by, steps=1), "Alt+Up"),
        editing_typed_note("Step Down", partial(pitching.step_by, steps=-1), "Alt+Down"),
        editing_typed_note("Octave Up", partial(pitching.step_by, steps=7), "Ctrl+Up"),
        editing_typed_note("Octave Down", partial(pitching.step_by, steps=-7), "Ctrl+Down"),
        editing_typed_note(
            "Sharpen", partial(pitching.alter_by, semitones=Fraction(1)), "Shift+Up", on_canvas=True
        ),
        editing_typed_note(
            "Flatten",
            partial(pitching.alter_by, semitones=Fraction(-1)),
            "Shift+Down",
            on_canvas=True,
        ),
        editing_typed_note(
            "Quarter-Tone Up", partial(pitching.alter_by, semitones=Fraction(1, 2)), "Ctrl+Shift+Up"
        ),
        editing_typed_note(
            "Quarter-Tone Down",
            partial(pitching.alter_by, semitones=Fraction(-1, 2)),
            "Ctrl+Shift+Down",
        ),
        editing_typed_note("Respell &Enharmonically", pitching.respell_enharmonically, "Shift+J"),
        None,
        toggling("Cautionary &Accidental", Accidental(parentheses=True)),
        Menu(
            "Note&head",
            tuple(
                toggling(f"{name} Notehead", Notehead(shape)) for name, shape in _NOTEHEADS.items()
            ),
        ),
        toggling("Stem Up", Stem("up")),
        toggling("Stem Down", Stem("down")),
        Menu(
            "&Feathered Beam",
            (
                editing(
                    "Feathered Beam, &Faster", partial(toggle_feathered_beam, getting="faster")
                ),
                editing(
                    "Feathered Beam, &Slower", partial(toggle_feathered_beam, getting="slower")
                ),
            ),
        ),
        editing("To the Staff Above", partial(cross_staff, step=-1), "Alt+PgUp"),
        editing("To the Staff Below", partial(cross_staff, step=1), "Alt+PgDown"),
        None,
        editing_typed_note("&Grace Note", pitching.toggle_grace, "/"),
        asking(
            "&Label",
            "A word to print under the note",
            "",
            lambda text: partial(pitching.set_label, label=text),
            "L",
        ),
    ),
)
