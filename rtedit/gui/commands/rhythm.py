"""The Rhythm menu: edits of the tree."""

from functools import partial

from rtedit.editing.across_barlines import as_one_passage, on_any_selection
from rtedit.editing.linking import toggle_link
from rtedit.editing.rebarring import rebar, stretch_to, up_to_the_next_signature
from rtedit.gui.commands import answers, tempo
from rtedit.gui.commands.command import Command, Menu, asking, command, editing
from rtedit.gui.document import Edit
from rtedit.gui.editor import Editor
from rtedit.rhythm import bar_edits, edits, note_marking
from rtedit.rhythm.grouping import grouping_of, is_open
from rtedit.rhythm.score import Score
from rtedit.rhythm.selection import Selection, selected_bar
from rtedit.rhythm.signature import grouping_name
from rtedit.rhythm.splicing import selected_nodes
from rtedit.search.restyle import regroup
from rtedit.styles.library import style_of

_DIVISION = "A ratio such as 7:4, or proportions such as 3 1 2"


def _division(text: str) -> Edit:
    if ratio := answers.ratio(text):
        return partial(edits.divide_in_ratio, actual=ratio[0], normal=ratio[1])
    return partial(edits.divide_as, cell=answers.proportions(text))


def _present_signature(score: Score, selection: Selection) -> str:
    bar = selected_bar(score, selection)
    return "open" if is_open(bar) else str(bar.signature)


def _signature(title: str, *keys: str, whole_score: bool) -> Command:
    def stretching(text: str) -> Edit:
        return partial(stretch_to, metres=answers.signatures(text), whole_score=whole_score)

    def rebarring(text: str) -> Edit:
        metres = answers.signatures(text)
        return lambda score, selection: rebar(
            score, up_to_the_next_signature(score, selection), metres, whole_score=whole_score
        )

    return asking(
        title,
        "A time signature such as 6/8, 3+2/8, 2/4+3/8, 2.5/4, 4/10, C, C| or open, or several. "
        "Tab chooses:",
        _present_signature,
        {
            "Keep the proportions: stretch the notes": stretching,
            "Keep the durations: re-bar": rebarring,
        },
        *keys,
    )


def _grouping(title: str, *keys: str, whole_score: bool) -> Command:
    def read(text: str) -> Edit:
        grouping = answers.grouping(text)
        return lambda score, selection: regroup(
            score, selection, grouping, style_of(score), whole_score=whole_score
        )

    def present(score: Score, selection: Selection) -> str:
        return grouping_name(grouping_of(selected_bar(score, selection)))

    question = (
        "How the selected bars are counted, such as 3+2+2. Leave it empty to let each bar's "
        "rhythm decide."
    )
    return asking(title, question, present, read, *keys)


def _tap(editor: Editor) -> None:
    from rtedit.gui.dialogs.tapping import Tapping
    from rtedit.transcription.tapping import tapped

    instructions = (
        "Tap the rhythm of the selected bars on the space bar, "
        "and once more for the barline after them."
    )
    dialog, document = Tapping(editor.window, "Tap a Rhythm", instructions), editor.document

    def finish() -> None:
        document.perform(
            "Tap a Rhythm",
            lambda score, place: tapped(score, place.whole_bars, dialog.taps, document.style),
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
                editing(f"Subdivide in &{parts}", partial(edits.subdivide, parts=parts), str(parts))
                for parts in range(2, 10)
            ),
        ),
        asking("&Divide", _DIVISION, "", lambda text: on_any_selection(_division(text)), ";"),
        asking(
            "Divide Bars as One",
            f"{_DIVISION}, for one tuplet over all the selected bars",
            "",
            lambda text: as_one_passage(_division(text)),
            ":",
        ),
        editing(
            "Tuplet over Barline",
            toggle_link,
            "Ctrl+;",
            tip="Join the tuplets on both sides of the nearest barline, or part them",
        ),
        command(
            "Tap a Rh&ythm…", _tap, "X", tip="Tap the selected bars, and choose among the readings"
        ),
        editing(
            "&Merge", on_any_selection(edits.merge), "M", "1", tip="Make one note of the selection"
        ),
        editing(
            "&Group", edits.group, "P", "(", "Ctrl+G", tip="Put the selected nodes under one parent"
        ),
        editing("&Ungroup", edits.ungroup, "U", ")", "Ctrl+Shift+G"),
        None,
        editing("&Rest", edits.toggle_rest, "R", tip="Turn notes into rests, and back"),
        editing("&Tie", edits.toggle_tie, "T", tip="Tie to the note before, or untie"),
        editing(
            "Tie Shared Pitches",
            note_marking.tie_shared_pitches,
            "Shift+T",
            tip="Tie only those notes of a chord that the one before has too",
        ),
        editing(
            "H&ide Rest",
            note_marking.toggle_hidden_rests,
            "H",
            tip="Hide rests, or show them again",
        ),
        None,
        asking(
            "&Weight",
            "The weight of each selected node",
            lambda score, selection: selected_nodes(score, selection)[0].weight,
            lambda text: partial(edits.set_weight, weight=answers.fraction(text)),
            "W",
        ),
        editing("&Heavier", partial(edits.add_weight, amount=1), "+", "="),
        editing("&Lighter", partial(edits.add_weight, amount=-1), "-"),
        editing("Move Edge Left", partial(edits.nudge_edge, direction=-1), "["),
        editing("Move Edge Right", partial(edits.nudge_edge, direction=1), "]"),
        None,
        editing("&Add Bar", bar_edits.add_bars, "N"),
        asking(
            "Add Bars",
            "How many bars to add after the selection, or their signatures: 8, or 2 5/8 7/16",
            "4",
            lambda text: partial(bar_edits.add_bars, signatures=answers.new_bars(text)),
            "Ctrl+B",
        ),
        editing("Add Bar &Before", partial(bar_edits.add_bars, before=True), "Shift+N"),
        editing("Remo&ve Bar", bar_edits.remove_bars, "Ctrl+Del"),
        command(
            "Barline Here",
            lambda editor: editor.entry.type_barline(),
            "\\",
            tip="Put a barline before the selection, or while writing after the last note",
        ),
        _signature("Sig&nature", "S", whole_score=True),
        _grouping("Grouping o&f the Metre", "Shift+U", whole_score=True),
        Menu(
            "This Part On&ly",
            (
                editing("Add Bar to This Part", partial(bar_edits.add_bars, whole_score=False)),
                editing(
                    "Remove Bar from This Part", partial(bar_edits.remove_bars, whole_score=False)
                ),
                _signature("Signature of This Part", whole_score=False),
                _grouping("Grouping of This Part", whole_score=False),
            ),
        ),
        editing(
            "&Pickup",
            bar_edits.toggle_pickup,
            tip="Begin the first bar at the selection, or fill it again",
        ),
        *tempo.COMMANDS,
    ),
)
