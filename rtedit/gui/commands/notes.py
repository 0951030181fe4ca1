"""The Notes menu: pitches and labels."""

from fractions import Fraction
from functools import partial

from rtedit.gui.commands.command import Menu, asking, editing
from rtedit.rhythm import pitching

_LETTERS = "ABCDEFG"

MENU = Menu(
    "&Notes",
    (
        Menu(
            "&Pitch",
            tuple(
                editing(f"Pitch &{s}", partial(pitching.enter_pitch, step=s), s) for s in _LETTERS
            ),
        ),
        Menu(
            "Add to &Chord",
            tuple(
                editing(f"Add &{s}", partial(pitching.add_to_chord, step=s), f"Shift+{s}")
                for s in _LETTERS
            ),
        ),
        None,
        editing("Step Up", partial(pitching.step_by, steps=1), "Alt+Up"),
        editing("Step Down", partial(pitching.step_by, steps=-1), "Alt+Down"),
        editing("Octave Up", partial(pitching.step_by, steps=7), "Ctrl+Up"),
        editing("Octave Down", partial(pitching.step_by, steps=-7), "Ctrl+Down"),
        editing(
            "Sharpen", partial(pitching.alter_by, semitones=Fraction(1)), "Shift+Up", on_canvas=True
        ),
        editing(
            "Flatten",
            partial(pitching.alter_by, semitones=Fraction(-1)),
            "Shift+Down",
            on_canvas=True,
        ),
        editing(
            "Quarter-Tone Up", partial(pitching.alter_by, semitones=Fraction(1, 2)), "Ctrl+Shift+Up"
        ),
        editing(
            "Quarter-Tone Down",
            partial(pitching.alter_by, semitones=Fraction(-1, 2)),
            "Ctrl+Shift+Down",
        ),
        None,
        editing("&Grace Note", pitching.toggle_grace, "/"),
        asking(
            "&Label",
            "A word to print under the note",
            "",
            lambda text: partial(pitching.set_label, label=text),
            "L",
        ),
    ),
)
