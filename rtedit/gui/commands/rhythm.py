"""The Rhythm menu: edits of the tree, bars and signatures, and then the commands for tempos.

A node's weight is its share of its parent's time, and a grouping is how a bar is counted, such as
3+2+2 in 7/8. A handler's parameters are supplied by their types (see `rtedit.gui.components`).
Imports inside functions keep the start of the program quick.
"""

from functools import partial

from PySide6.QtWidgets import QMainWindow

from rtedit.editing.across_barlines import as_one_passage, on_any_selection
from rtedit.editing.linking import toggle_link
from rtedit.editing.rebarring import rebar, stretch_to, up_to_the_next_signature
from rtedit.gui.commands import answers, tempo
from rtedit.gui.commands.command import Command, Menu, command, edit_command, question_command
from rtedit.gui.document import Document, Edit
from rtedit.gui.note_entry import NoteEntry
from rtedit.rhythm import bar_edits, edits, note_marking
from rtedit.rhythm.grouping import grouping_of, is_open
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, selected_bar
from rtedit.rhythm.signature import grouping_name
from rtedit.rhythm.splicing import selected_nodes
from rtedit.search.restyle import regroup
from rtedit.styles.library import style_of

_DIVISION_PROMPT = "A ratio such as 7:4, or proportions such as 3 1 2"


def _parse_division(text: str) -> Edit:
    """Return the edit that divides by a ratio such as `7:4`, or by proportions such as `3 1 2`."""
    if ratio := answers.parse_ratio(text):
        actual, normal = ratio
        return partial(edits.divide_in_ratio, actual=actual, normal=normal)
    return partial(edits.divide_as, cell=answers.parse_proportions(text))


def _current_signature(score: Score, selection: Selection) -> str:
    bar = selected_bar(score, selection)
    return "open" if is_open(bar) else str(bar.signature)


def _signature_command(title: str, *keys: str, whole_score: bool) -> Command:
    """Return the command that asks for a signature, for the whole score or the selected part."""

    def parse_as_stretch(text: str) -> Edit:
        return partial(stretch_to, metres=answers.parse_signatures(text), whole_score=whole_score)

    def parse_as_rebarring(text: str) -> Edit:
        metres = answers.parse_signatures(text)
        return lambda score, selection: rebar(
            score, up_to_the_next_signature(score, selection), metres, whole_score=whole_score
        )

    return question_command(
        title,
        "A time signature such as 6/8, 3+2/8, 2/4+3/8, 2.5/4, 4/10, C, C| or open, or several in a "
        "row. Press Tab to choose what happens to the notes:",
        _current_signature,
        {
            "Keep the proportions: stretch the notes": parse_as_stretch,
            "Keep the durations: re-bar": parse_as_rebarring,
        },
        *keys,
    )


def _grouping_command(title: str, *keys: str, whole_score: bool) -> Command:
    """Return the command that asks for a grouping, for the whole score or the selected part."""

    def parse(text: str) -> Edit:
        grouping = answers.parse_grouping(text)
        return lambda score, selection: regroup(
            score, selection, grouping, style_of(score), whole_score=whole_score
        )

    def current_grouping(score: Score, selection: Selection) -> str:
        return grouping_name(grouping_of(selected_bar(score, selection)))

    question = (
        "How the selected bars are counted, such as 3+2+2. Leave it empty to let each bar's "
        "rhythm decide."
    )
    return question_command(title, question, current_grouping, parse, *keys)


def _type_barline(entry: NoteEntry) -> None:
    entry.type_barline()


def _tap(window: QMainWindow, document: Document) -> None:
    from rtedit.gui.dialogs.tapping import TappingDialog
    from rtedit.transcription.tapping import write_taps

    instructions = (
        "Tap the rhythm of the selected bars on the space bar, "
        "and once more for the barline after them."
    )
    dialog = TappingDialog(window, "Tap a Rhythm", instructions)

    def finish() -> None:
        document.perform(
            "Tap a Rhythm",
            lambda score, place: write_taps(score, place.whole_bars, dialog.taps, document.style),
            partial(document.notice.emit, "The Readings tab has other ways to hear your taps"),
        )

    dialog.accepted.connect(finish)
    dialog.open()


MENU = Menu(
    "&Rhythm",
    (
        Menu(
            "&Subdivide",
            tuple(
                edit_command(
                    f"Subdivide in &{parts}", partial(edits.subdivide, parts=parts), str(parts)
                )
                for parts in range(2, 10)
            ),
        ),
        question_command(
            "&Divide",
            _DIVISION_PROMPT,
            "",
            lambda text: on_any_selection(_parse_division(text)),
            ";",
        ),
        question_command(
            "Divide Bars as One",
            f"{_DIVISION_PROMPT}, for one tuplet over all the selected bars",
            "",
            lambda text: as_one_passage(_parse_division(text)),
            ":",
        ),
        edit_command(
            "Tuplet over Barline",
            toggle_link,
            "Ctrl+;",
            tip="Join the tuplets on both sides of the nearest barline, or separate them",
        ),
        command(
            "Tap a Rh&ythm…", _tap, "X", tip="Tap the selected bars, and choose among the readings"
        ),
        edit_command(
            "&Merge", on_any_selection(edits.merge), "M", "1", tip="Make one note of the selection"
        ),
        edit_command(
            "&Group", edits.group, "P", "(", "Ctrl+G", tip="Put the selected nodes under one parent"
        ),
        edit_command("&Ungroup", edits.ungroup, "U", ")", "Ctrl+Shift+G"),
        None,
        edit_command("&Rest", edits.toggle_rest, "R", tip="Turn notes into rests, and back"),
        edit_command("&Tie", edits.toggle_tie, "T", tip="Tie to the note before, or untie"),
        edit_command(
            "Tie Shared Pitches",
            note_marking.tie_shared_pitches,
            "Shift+T",
            tip="Tie only the pitches that this chord shares with the one before",
        ),
        edit_command(
            "H&ide Rest",
            note_marking.toggle_hidden_rests,
            "H",
            tip="Hide rests, or show them again",
        ),
        None,
        question_command(
            "&Weight",
            "The weight of each selected node, which is its share of its parent: 2, or 3/2",
            lambda score, selection: selected_nodes(score, selection)[0].weight,
            lambda text: partial(edits.set_weight, weight=answers.parse_fraction(text)),
            "W",
        ),
        edit_command("&Heavier", partial(edits.add_weight, amount=1), "+", "="),
        edit_command("&Lighter", partial(edits.add_weight, amount=-1), "-"),
        edit_command("Move Edge Left", partial(edits.nudge_edge, direction=-1), "["),
        edit_command("Move Edge Right", partial(edits.nudge_edge, direction=1), "]"),
        None,
        edit_command("&Add Bar", bar_edits.add_bars, "N"),
        question_command(
            "Add Bars",
            "How many bars to add after the selection, or their signatures: 8, or 2 5/8 7/16",
            "4",
            lambda text: partial(bar_edits.add_bars, signatures=answers.parse_new_bars(text)),
            "Ctrl+B",
        ),
        edit_command("Add Bar &Before", partial(bar_edits.add_bars, before=True), "Shift+N"),
        edit_command("Remo&ve Bar", bar_edits.remove_bars, "Ctrl+Del", "Ctrl+Backspace"),
        command(
            "Barline Here",
            _type_barline,
            "\\",
            tip="Put a barline before the selection; while you write, put it after the last note",
        ),
        _signature_command("Sig&nature", "S", whole_score=True),
        _grouping_command("Grouping o&f the Metre", "Shift+U", whole_score=True),
        Menu(
            "This Part On&ly",
            (
                edit_command(
                    "Add Bar to This Part", partial(bar_edits.add_bars, whole_score=False)
                ),
                edit_command(
                    "Remove Bar from This Part", partial(bar_edits.remove_bars, whole_score=False)
                ),
                _signature_command("Signature of This Part", whole_score=False),
                _grouping_command("Grouping of This Part", whole_score=False),
            ),
        ),
        edit_command(
            "&Pickup",
            bar_edits.toggle_pickup,
            tip="Make the first bar a pickup that begins at the selection, or a full bar again",
        ),
        *tempo.COMMANDS,
    ),
)
