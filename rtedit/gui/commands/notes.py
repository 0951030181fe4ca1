"""The Notes menu: pitches, drums and labels, and how a note is written.

In Write by Value, each letter writes a new note of the chosen length. A handler's parameters are
supplied by their types (see `rtedit.gui.components`).
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import partial

from rtedit.editing.feathering import toggle_feathered_beam
from rtedit.gui.commands import answers
from rtedit.gui.commands.command import (
    Command,
    DynamicMenu,
    Menu,
    command,
    edit_command,
    question_command,
    typed_note_command,
)
from rtedit.gui.commands.marks import note_mark_command
from rtedit.gui.document import Edit
from rtedit.gui.note_entry import VALUES, NoteEntry
from rtedit.gui.widgets import capitalise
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


def _toggle_writing(entry: NoteEntry) -> None:
    entry.set_on(not entry.is_on)


def _is_writing(entry: NoteEntry) -> bool:
    return entry.is_on


def _add_dot(entry: NoteEntry) -> None:
    entry.add_dot()


def _is_dotted(entry: NoteEntry) -> bool:
    return entry.is_on and entry.dots > 0


def _pitch_command(letter: str) -> Command:
    def run(entry: NoteEntry) -> None:
        entry.type_pitch(letter)

    return command(f"Pitch &{letter}", run, letter)


def _add_pitch_command(letter: str) -> Command:
    def run(entry: NoteEntry) -> None:
        entry.add_pitch(letter)

    return command(f"Add &{letter}", run, f"Shift+{letter}")


def _value_command(name: str) -> Command:
    """Return the command that starts writing with one of the `VALUES`."""

    def choose(entry: NoteEntry) -> None:
        entry.choose(VALUES[name])

    def is_chosen(entry: NoteEntry) -> bool:
        return entry.is_on and entry.base == VALUES[name]

    digit = list(VALUES).index(name) + 1
    tip = f"Write {name.lower()} notes; while you write, the key {digit} chooses them"
    return command(f"{name} Note", choose, checked=is_chosen, tip=tip)


def _drum_commands() -> Iterator[Command]:
    for drum in map(general_drum, DRUM_KEYS):
        yield edit_command(capitalise(drum.name), partial(pitching.toggle_drum, drum=drum))


def _parse_drum(text: str) -> Edit:
    known = {drum.name: drum for drum in map(general_drum, DRUM_KEYS)}
    return partial(pitching.toggle_drum, drum=answers.find_by_name(text, known, "drum"))


MENU = Menu(
    "&Notes",
    (
        command(
            "&Write by Value",
            _toggle_writing,
            "Shift+W",
            checked=_is_writing,
            tip="Choose a value with 1 to 7, and then type letters, or 0 for a rest",
        ),
        Menu(
            "&Value",
            (
                *map(_value_command, VALUES),
                command(
                    "Dotted",
                    _add_dot,
                    checked=_is_dotted,
                    tip="Dot the note value; while you write, the full stop does this",
                ),
            ),
        ),
        Menu("&Pitch", tuple(map(_pitch_command, _LETTERS))),
        Menu("Add to &Chord", tuple(map(_add_pitch_command, _LETTERS))),
        question_command(
            "&Drum",
            "A drum to add to the selected notes or to take off them, such as snare or hi-hat",
            "",
            _parse_drum,
            "Shift+X",
        ),
        DynamicMenu("Drum &Kit", _drum_commands),
        None,
        typed_note_command("Step Up", partial(pitching.step_by, steps=1), "Alt+Up"),
        typed_note_command("Step Down", partial(pitching.step_by, steps=-1), "Alt+Down"),
        typed_note_command("Octave Up", partial(pitching.step_by, steps=7), "Ctrl+Up"),
        typed_note_command("Octave Down", partial(pitching.step_by, steps=-7), "Ctrl+Down"),
        typed_note_command(
            "Sharpen", partial(pitching.alter_by, semitones=Fraction(1)), "Shift+Up", on_canvas=True
        ),
        typed_note_command(
            "Flatten",
            partial(pitching.alter_by, semitones=Fraction(-1)),
            "Shift+Down",
            on_canvas=True,
        ),
        typed_note_command(
            "Quarter-Tone Up", partial(pitching.alter_by, semitones=Fraction(1, 2)), "Ctrl+Shift+Up"
        ),
        typed_note_command(
            "Quarter-Tone Down",
            partial(pitching.alter_by, semitones=Fraction(-1, 2)),
            "Ctrl+Shift+Down",
        ),
        typed_note_command("Respell &Enharmonically", pitching.respell_enharmonically, "Shift+J"),
        None,
        note_mark_command("Cautionary &Accidental", Accidental(parentheses=True)),
        Menu(
            "Note&head",
            tuple(
                note_mark_command(f"{name} Notehead", Notehead(shape))
                for name, shape in _NOTEHEADS.items()
            ),
        ),
        note_mark_command("Stem Up", Stem("up")),
        note_mark_command("Stem Down", Stem("down")),
        Menu(
            "&Feathered Beam",
            (
                edit_command(
                    "Feathered Beam, &Faster", partial(toggle_feathered_beam, getting="faster")
                ),
                edit_command(
                    "Feathered Beam, &Slower", partial(toggle_feathered_beam, getting="slower")
                ),
            ),
        ),
        edit_command("To the Staff Above", partial(cross_staff, step=-1), "Alt+PgUp"),
        edit_command("To the Staff Below", partial(cross_staff, step=1), "Alt+PgDown"),
        None,
        typed_note_command("&Grace Note", pitching.toggle_grace, "/"),
        question_command(
            "&Label",
            "A word to print under the note. Leave it empty to remove it.",
            "",
            lambda text: partial(pitching.set_label, label=text),
            "L",
        ),
    ),
)
