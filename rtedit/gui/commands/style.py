"""The Style menu."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from rtedit._errors import unheeded
from rtedit.formats.table import read_score
from rtedit.gui.commands.command import Menu, command
from rtedit.gui.editor import Editor
from rtedit.gui.files.filing import open_filter, remembered_folder
from rtedit.gui.rewrite.gallery import Card
from rtedit.rhythm.selection import Selection
from rtedit.rhythm.splicing import Edited
from rtedit.search.learning import learn_style
from rtedit.search.obstacles import Rejection, rejections
from rtedit.search.restyle import Restyled, restyle
from rtedit.styles.files import unused_name


def restyle_score(editor: Editor) -> None:
    _restyle(editor, None)


def restyle_selection(editor: Editor) -> None:
    _restyle(editor, editor.document.selection)


def _restyle(editor: Editor, selection: Selection | None) -> None:
    from rtedit.gui.styling.comparison import Comparison, comparison_cards

    document = editor.document
    score, style = document.score, document.style

    def work() -> tuple[Restyled, list[Card]]:
        result = restyle(score, style, selection)
        return result, comparison_cards(score, result)

    def compare(found: tuple[Restyled, list[Card]]) -> None:
        if document.score is not score:
            document.notice.emit("Restyling was dropped, since the score changed meanwhile")
            return
        edited = Edited(found[0].score, document.selection.whole_bars)
        dialog = Comparison(editor.window, *found)
        dialog.accepted.connect(partial(document.apply, "Restyle", edited))
        dialog.open()

    editor.jobs.start(work, compare, "Restyling")


def _learn(editor: Editor) -> None:
    names, _ = QFileDialog.getOpenFileNames(
        editor.window, "Scores to Learn From", remembered_folder(), open_filter()
    )
    if names:
        scores = (read_score(Path(name), unheeded) for name in names)
        editor.jobs.start(
            partial(learn_style, scores, unused_name("learned")),
            editor.panel.chooser.edit,
            "Learning",
        )


def _next_rejected(editor: Editor) -> None:
    document = editor.document
    score, style, here = document.score, document.style, document.selection

    def go(found: list[Rejection]) -> None:
        later = [each for each in found if (each.voice, each.bar) > (here.voice, here.bar)]
        if found:
            document.select(Selection(*(later or found)[0][:2]))
        else:
            document.notice.emit(f"The style “{style.name}” accepts every bar")

    editor.jobs.attempt(lambda: list(rejections(score, style)), go, "Checking")


def _focus_cards(editor: Editor) -> None:
    editor.panel_dock.show()
    editor.panel.tabs.setCurrentWidget(editor.panel.notations)
    gallery = editor.panel.notations.gallery
    (editor.score_view if gallery.hasFocus() else gallery).setFocus()


MENU = Menu(
    "St&yle",
    (
        command(
            "Go to the &Cards", _focus_cards, "F6", tip="Move the keyboard to the cards, and back"
        ),
        command(
            "&Next Rejected Bar",
            _next_rejected,
            "F8",
            tip="Bars that the style rejects are underlined in red",
        ),
        None,
        command("&Edit Style…", lambda e: e.panel.chooser.edit(e.document.style)),
        command("&Learn a Style from Scores…", _learn),
    ),
)
