"""The Transform menu, which keeps changes of sound apart from changes of notation alone.

Most of its commands apply a function of `rtedit.transform`, which takes a voice and returns
another. A handler's parameters are supplied by their types (see `rtedit.gui.components`).
"""

from collections.abc import Callable
from fractions import Fraction
from functools import partial

from rtedit import transform
from rtedit.editing.across_barlines import on_any_selection
from rtedit.editing.rebarring import rebar
from rtedit.gui.commands import answers
from rtedit.gui.commands.command import Menu, command, edit_command, question_command
from rtedit.gui.commands.style import restyle_score, restyle_selection
from rtedit.gui.document import Edit
from rtedit.gui.rewrite.panel import RewritePanel
from rtedit.rhythm.arranging import add_voice
from rtedit.rhythm.bar_edits import change_bars
from rtedit.rhythm.edits import divide_as
from rtedit.rhythm.excerpts import transform_selection
from rtedit.rhythm.score import Score, Voice
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.splicing import Edited


def _edit_cutting_ties(change: Callable[..., Voice], *arguments: object) -> Edit:
    """Return the edit for a change that moves notes, and so cuts ties at the selection's ends."""
    return on_any_selection(
        partial(transform_selection, change=lambda voice: change(voice, *arguments))
    )


def _edit_keeping_ties(change: Callable[..., Voice], *arguments: object) -> Edit:
    """Return the edit for a change that moves no note, and keeps ties at the selection's ends."""
    return on_any_selection(
        partial(transform_selection, change=lambda voice: change(voice, *arguments), keep_ties=True)
    )


def _edit_of_bars(change: Callable[..., Voice], *arguments: object) -> Edit:
    """Return the edit for a change of the barlines, which all the voices must make together."""
    return partial(change_bars, change=lambda voice: change(voice, *arguments))


def _add_composite_voice(score: Score, selection: Selection) -> Edited:
    return add_voice(score, Selection(len(score.voices) - 1), transform.composite(score.voices))


def _parse_filter(text: str) -> Edit:
    pattern = [number > 0 for number in answers.parse_integers(text, fewest=1, most=1000)]
    return _edit_keeping_ties(transform.filter_attacks, pattern)


def _parse_euclidean(text: str) -> Edit:
    rhythm = transform.euclidean(*answers.parse_integers(text, fewest=2, most=3))
    return on_any_selection(partial(divide_as, cell=rhythm))


def _use_best_card(panel: RewritePanel) -> None:
    """Use the notation that is marked in the Rewrite panel, or else the best one there."""
    panel.notations.apply_best()


MENU = Menu(
    "&Transform",
    (
        "Changes only the spelling",
        command(
            "Use &Best Card",
            _use_best_card,
            "Return",
            "Enter",
            on_canvas=True,
            tip="Use the marked card, or else the first",
        ),
        command("Restyle Selectio&n…", restyle_selection, "Ctrl+R"),
        command("Restyle Sc&ore…", restyle_score, "Ctrl+Shift+R"),
        question_command(
            "Re-b&ar",
            "The new signature, such as 3/4, 2/4+3/8 or open. Several, such as 3/4 6/8, alternate.",
            "3/4",
            lambda text: partial(rebar, metres=answers.parse_signatures(text)),
        ),
        "Changes the sound",
        edit_command("&Retrograde", _edit_cutting_ties(transform.retrograde), previewed=True),
        question_command(
            "Rotate &Durations",
            "How many notes and rests to move from the start to the end",
            "1",
            lambda text: _edit_cutting_ties(
                transform.rotate_durations, *answers.parse_integers(text, fewest=1, most=1)
            ),
        ),
        question_command(
            "Rotate &Proportions",
            "How many nodes go from the start of each group to its end",
            "1",
            lambda text: _edit_cutting_ties(
                transform.rotate_proportions, *answers.parse_integers(text, fewest=1, most=1)
            ),
        ),
        edit_command(
            "S&wap Notes and Rests",
            _edit_cutting_ties(transform.swap_notes_and_rests),
            previewed=True,
        ),
        edit_command("Rests to &Ties", _edit_keeping_ties(transform.rests_to_ties), previewed=True),
        question_command(
            "&Filter Attacks",
            "A pattern that repeats over the notes, in which 1 keeps a note and 0 silences it",
            "1 0",
            _parse_filter,
        ),
        question_command(
            "&Substitute a Cell",
            "The proportions into which each note is divided, such as 2 1 1",
            "2 1",
            lambda text: _edit_keeping_ties(transform.substitute, answers.parse_proportions(text)),
        ),
        edit_command(
            "Au&gment",
            _edit_of_bars(transform.scale, 2),
            previewed=True,
            tip="Make the bars twice as long",
        ),
        edit_command(
            "Di&minish",
            _edit_of_bars(transform.scale, Fraction(1, 2)),
            previewed=True,
            tip="Make the bars half as long",
        ),
        question_command(
            "Sca&le",
            "How many times as long the bars become, such as 3/2",
            "3/2",
            lambda text: _edit_of_bars(transform.scale, answers.parse_fraction(text)),
        ),
        question_command(
            "&Euclidean Rhythm",
            "How many attacks to spread over how many steps, such as 3 8. A third number rotates.",
            "3 8",
            _parse_euclidean,
        ),
        question_command(
            "P&ulse Train",
            "The time from each note to the next, in whole notes, such as 3/16",
            "3/16",
            lambda text: _edit_cutting_ties(transform.pulse_train, answers.parse_fraction(text)),
        ),
        edit_command(
            "Add &Composite Voice",
            _add_composite_voice,
            previewed=True,
            tip="Merge all the voices into a new one",
        ),
    ),
)
