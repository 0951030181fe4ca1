"""The Style menu."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog

from rtedit._errors import ignore_warnings
from rtedit._progress import tracked
from rtedit.formats.table import read_score
from rtedit.gui.commands.command import Menu, command
from rtedit.gui.editor import Editor
from rtedit.gui.files.file_manager import open_filter, remembered_folder
from rtedit.rhythm.selection import Selection, every_bar
from rtedit.search.learning import learn_style
from rtedit.search.passage import Passage
from rtedit.search.review import review
from rtedit.styles.files import unused_name


def restyle_score(editor: Editor) -> None:
    _restyle(editor, None)


def restyle_selection(editor: Editor) -> None:
    _restyle(editor, editor.document.selection)


def _restyle(editor: Editor, selection: Selection | None) -> None:
    from rtedit.gui.styling.comparison import Comparison

    Comparison(editor.window, editor.document, editor.jobs, selection).open()


def _learn(editor: Editor) -> None:
    names, _ = QFileDialog.getOpenFileNames(
        editor.window, "Scores to Learn From", remembered_folder(), open_filter()
    )
    if names:
        scores = (read_score(Path(name), ignore_warnings) for name in names)
        editor.jobs.start(
            partial(learn_style, scores, unused_name("learned")),
            editor.panel.chooser.edit,
            "Learning",
        )


def _next_marked(editor: Editor) -> None:
    document = editor.document
    score, style, here = document.score, document.style, document.selection

    def find() -> Selection | None:
        # The bars after the selection come first, and then those from the start of the score.
        places = sorted(
            every_bar(score),
            key=lambda at: ((at.bar, at.voice) <= (here.bar, here.voice), at.bar, at.voice),
        )
        return next((at for at in tracked(places) if review(Passage.of(score, at), style)), None)

    def go(place: Selection | None) -> None:
        if place:
            document.select(place)
        else:
            document.notice.emit(f"The style “{style.name}” finds nothing to mend")

    editor.jobs.attempt(find, go, "Checking")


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
            "&Next Marked Bar",
            _next_marked,
            "F8",
            tip="A solid line marks a rejected bar; a dashed one, a much better notation",
        ),
        None,
        command("&Edit Style…", lambda e: e.panel.chooser.edit(e.document.style)),
        command("&Learn a Style from Scores…", _learn),
    ),
)
