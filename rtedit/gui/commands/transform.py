"""The Transform menu, which keeps changes of sound apart from changes of spelling."""

from collections.abc import Callable
from functools import partial

from rtedit import transform
from rtedit.editing.across_barlines import on_any_selection
from rtedit.editing.rebarring import rebar
from rtedit.gui.commands import answers
from rtedit.gui.commands.command import Menu, asking, command, editing
from rtedit.gui.commands.style import restyle_score, restyle_selection
from rtedit.gui.document import Edit
from rtedit.rhythm.arranging import add_voice
from rtedit.rhythm.bar_edits import change_bars
from rtedit.rhythm.edits import divide_as
from rtedit.rhythm.excerpts import transformed
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.splicing import Edited


def _afresh(change: Callable[..., Voice], *arguments: object) -> Edit:
    """For changes that move the selection's first or last note, and so undo ties at its edges."""
    return on_any_selection(partial(transformed, change=lambda voice: change(voice, *arguments)))


def _in_place(change: Callable[..., Voice], *arguments: object) -> Edit:
    return on_any_selection(
        partial(transformed, change=lambda voice: change(voice, *arguments), keep_ties=True)
    )


def _on_bars(change: Callable[..., Voice], *arguments: object) -> Edit:
    """For changes of the barlines, which all the voices must make together."""
    return partial(change_bars, change=lambda voice: change(voice, *arguments))


def _composite(score: Score, selection: Selection) -> Edited:
    return add_voice(score, Selection(len(score.voices) - 1), transform.composite(score.voices))


MENU = Menu(
    "&Transform",
    (
        "Changes only the spelling",
        command(
            "Use &Best Card",
            lambda e: e.panel.notations.apply_best(),
            "Return",
            "Enter",
            on_canvas=True,
            tip="Use the marked card, or else the first",
        ),
        command("Restyle Se&lection…", restyle_selection, "Ctrl+R"),
        command("Restyle Sc&ore…", restyle_score, "Ctrl+Shift+R"),
        asking(
            "Re-b&ar",
            "Signatures, which repeat: 3/4, or 3/4 6/8, or 2/4+3/8; or open",
            "3/4",
            lambda text: partial(rebar, metres=answers.signatures(text)),
        ),
        "Changes the sound",
        editing("&Retrograde", _afresh(transform.retrograde), previewed=True),
        asking(
            "Rotate &Durations",
            "How many notes and rests go from the start to the end",
            "1",
            lambda text: _afresh(transform.rotate_durations, *answers.integers(text, 1, 1)),
        ),
        asking(
            "Rotate &Proportions",
            "How many children of each group go to its end",
            "1",
            lambda text: _afresh(transform.rotate_proportions, *answers.integers(text, 1, 1)),
        ),
        editing("S&wap Notes and Rests", _afresh(transform.swap_notes_and_rests), previewed=True),
        editing("Rests to &Ties", _in_place(transform.rests_to_ties), previewed=True),
        asking(
            "&Filter Attacks",
            "1 keeps a note and 0 silences it; the pattern repeats",
            "1 0",
            lambda text: _in_place(
                transform.filter_attacks, [n > 0 for n in answers.integers(text, 1, 1000)]
            ),
        ),
        asking(
            "&Substitute a Cell",
            "Proportions for each note, such as 2 1 1",
            "2 1",
            lambda text: _in_place(transform.substitute, answers.proportions(text)),
        ),
        editing(
            "Au&gment",
            _on_bars(transform.scale, 2),
            previewed=True,
            tip="Make the bars twice as long",
        ),
        editing(
            "Di&minish",
            _on_bars(transform.scale, answers.fraction("1/2")),
            previewed=True,
            tip="Make the bars half as long",
        ),
        asking(
            "Sca&le",
            "How many times as long the bars become, such as 3/2",
            "3/2",
            lambda text: _on_bars(transform.scale, answers.fraction(text)),
        ),
        asking(
            "&Euclidean Rhythm",
            "Attacks, steps, and perhaps a rotation",
            "3 8",
            lambda text: on_any_selection(
                partial(divide_as, cell=transform.euclidean(*answers.integers(text, 2, 3)))
            ),
        ),
        asking(
            "P&ulse Train",
            "A note every so many whole notes",
            "3/16",
            lambda text: _afresh(transform.pulse_train, answers.fraction(text)),
        ),
        editing(
            "Add &Composite Voice",
            _composite,
            previewed=True,
            tip="Merge all the voices into a new one",
        ),
    ),
)
