"""The Style menu, and the two commands of the Transform menu that restyle.

A style says which notations are allowed and preferred, and to restyle is to rewrite bars in its
best notation. The cards are the pictures of other notations in the Rewrite panel. A handler's
parameters are supplied by their types (see `rtedit.gui.components`). Imports inside functions keep
the start of the program quick.
"""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QMainWindow

from rtedit._errors import ignore_warnings
from rtedit._progress import tracked
from rtedit.formats.table import read_score
from rtedit.gui.canvas.score_view import ScoreView
from rtedit.gui.commands.command import Menu, command
from rtedit.gui.docks import Docks
from rtedit.gui.document import Document
from rtedit.gui.files.file_manager import open_filter, remembered_folder
from rtedit.gui.jobs import Jobs
from rtedit.gui.rewrite.panel import RewritePanel
from rtedit.rhythm.selection import Selection, every_bar
from rtedit.search.learning import learn_style
from rtedit.search.passage import Passage
from rtedit.search.review import review
from rtedit.styles.files import unused_name


def restyle_score(window: QMainWindow, document: Document, jobs: Jobs) -> None:
    """Show what the style would change in the whole score, for the user to accept or refuse."""
    _open_restyle_dialog(window, document, jobs, None)


def restyle_selection(window: QMainWindow, document: Document, jobs: Jobs) -> None:
    """Show what the style would change in the selection, for the user to accept or refuse."""
    _open_restyle_dialog(window, document, jobs, document.selection)


def _open_restyle_dialog(
    window: QMainWindow, document: Document, jobs: Jobs, selection: Selection | None
) -> None:
    from rtedit.gui.styling.comparison import RestyleDialog

    RestyleDialog(window, document, jobs, selection).open()


def _edit_style(document: Document, panel: RewritePanel) -> None:
    panel.chooser.edit(document.style)


def _learn_style(window: QMainWindow, jobs: Jobs, panel: RewritePanel) -> None:
    """Ask for scores, learn a style from them, and open it in the style editor."""
    names, _ = QFileDialog.getOpenFileNames(
        window, "Scores to Learn From", remembered_folder(), open_filter()
    )
    if names:
        # This is a generator, so the files are read in the job's thread.
        scores = (read_score(Path(name), ignore_warnings) for name in names)
        work = partial(learn_style, scores, unused_name("learned"))
        jobs.start(work, panel.chooser.edit, "Learning")


def _go_to_next_marked_bar(document: Document, jobs: Jobs) -> None:
    """Select the next bar that the style rejects or would write much better."""
    score, style, here = document.score, document.style, document.selection

    def find() -> Selection | None:
        bars = sorted(every_bar(score), key=lambda place: (place.bar, place.voice))
        passed = [place for place in bars if (place.bar, place.voice) <= (here.bar, here.voice)]
        # The bars after the selection come first, and then those from the start of the score.
        for place in tracked(bars[len(passed) :] + passed):
            if review(Passage.of(score, place), style):
                return place
        return None

    def go(place: Selection | None) -> None:
        if place:
            document.select(place)
        else:
            document.notice.emit(f"The style “{style.name}” finds nothing to mend")

    jobs.attempt(find, go, "Checking")


def _focus_cards(docks: Docks, panel: RewritePanel, view: ScoreView) -> None:
    """Give the keyboard focus to the cards, or if they have it give it back to the score."""
    docks.rewrite.show()
    panel.tabs.setCurrentWidget(panel.notations)
    if panel.notations.gallery.hasFocus():
        view.setFocus()
    else:
        panel.notations.gallery.setFocus()


MENU = Menu(
    "St&yle",
    (
        command(
            "Go to the &Cards", _focus_cards, "F6", tip="Move the keyboard to the cards, and back"
        ),
        command(
            "&Next Marked Bar",
            _go_to_next_marked_bar,
            "F8",
            tip="Go to the next bar that the style rejects or would write much better",
        ),
        None,
        command("&Edit Style…", _edit_style),
        command("&Learn a Style from Scores…", _learn_style),
    ),
)
