"""Works the window as a person does: by keys, clicks and drops."""

from PySide6.QtCore import QEvent, QMimeData, QPointF, Qt, QTimer
from PySide6.QtGui import QDragEnterEvent, QDragMoveEvent, QDropEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QDialog,
    QFileDialog,
    QLineEdit,
    QMessageBox,
)

from rtedit.gui.canvas.tree_layout import chips
from rtedit.gui.dragging import MIME_TYPE
from rtedit.gui.popover import Popover
from rtedit.gui.window import Window
from tests.support import music

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class User:
    def __init__(self, qtbot):
        self.qtbot = qtbot
        self.window = Window()
        self.editor = self.window.editor
        self.document = self.editor.document
        self.window.resize(1280, 780)  # The offscreen platform has a small screen.
        self.window.show()
        self.return_to_score()

    def leave(self):
        for dialog in self.window.findChildren(QDialog):
            dialog.reject()
        self.document.history.setClean()
        self.will_answer("Don't Save")
        self.window.close()
        self.window.deleteLater()
        # Qt would otherwise destroy what was copied after Python has gone.
        QApplication.clipboard().clear()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    @property
    def text(self):
        return music.text(self.document.score, self.document.selection.voice)

    @property
    def cards(self):
        self.wait()
        return self.editor.panel.notations.gallery.cards

    def start_with(self, score):
        self.document.open(music.score(score) if isinstance(score, str) else score, "Test")
        self.wait()

    def wait(self):
        """Wait until the window has finished its work, but skip its pauses before searching."""
        editor = self.editor
        notations, reviews = editor.panel.notations, editor.view_model.reviews

        def is_idle():
            if not editor.jobs.running:
                _end_pauses(notations if notations.is_searching else reviews)
            # Painting while a thread works is slow, since the two fight over the interpreter.
            for thread in list(editor.jobs.running.values()):
                thread.join(0.5)
            QApplication.processEvents()
            return not (editor.jobs.running or notations.is_searching or reviews.is_busy)

        QApplication.processEvents()
        self.qtbot.waitUntil(is_idle, timeout=60_000)

    def return_to_score(self):
        self.focus(self.editor.score_view)

    def focus(self, widget):
        # A dialog that is closing may take the focus away again, so ask until it stays.
        def has_taken_it():
            widget.activateWindow()
            widget.setFocus()
            return widget.hasFocus()

        self.qtbot.waitUntil(has_taken_it)

    def press(self, *keys):
        for key in keys:
            combination = QKeySequence(key)[0]
            QTest.keyClick(
                QApplication.focusWidget(), combination.key(), combination.keyboardModifiers()
            )
            QApplication.processEvents()

    def command(self, name):
        self.editor.actions[name].trigger()
        self.wait()

    def dialog(self, kind=QDialog):
        def shown():
            return [each for each in self.window.findChildren(kind) if each.isVisible()]

        self.qtbot.waitUntil(lambda: bool(shown()), timeout=60_000)
        return shown()[-1]

    @property
    def popover(self):
        return next((each for each in self.window.findChildren(Popover) if each.isVisible()), None)

    def answer(self, words):
        line = (self.popover or self.dialog()).findChild(QLineEdit)
        QTest.keyClicks(line, words)
        QTest.keyClick(line, Qt.Key.Key_Return)
        self.wait()
        self.return_to_score()

    def push(self, parent, label):
        found = next(
            b for b in parent.findChildren(QAbstractButton) if b.text().replace("&", "") == label
        )
        QTest.mouseClick(found, LEFT)
        self.wait()

    def will_answer(self, *answers):
        """Answer the next modal dialogs with a button's label or a path. Gives what they said."""
        coming, said = list(answers), []
        timer = QTimer(self.window, interval=5)

        def look():
            dialog = QApplication.activeModalWidget()
            if isinstance(dialog, QMessageBox):
                said.append(dialog.text())
                label = coming.pop(0)
                next(b for b in dialog.buttons() if b.text().replace("&", "") == label).click()
            elif isinstance(dialog, QFileDialog):
                dialog.findChild(QLineEdit, "fileNameEdit").setText(str(coming.pop(0)))
                QTimer.singleShot(0, dialog, dialog.accept)
            if not coming:
                timer.stop()

        timer.timeout.connect(look)
        timer.start()
        return said

    def _placed(self, bar, voice=0):
        return next(self.editor.view_model.sheet.find(voice, bar))[1]

    def note_at(self, bar, *path, voice=0):
        placed = self._placed(bar, voice)
        return _in_view(
            self.editor.score_view, placed.x + dict(placed.engraved.heads)[path], placed.y
        )

    def node_at(self, bar, *path):
        placed = self._placed(bar, self.document.selection.voice)
        chip = chips(placed.engraved)[path]
        return _in_view(self.editor.tree_view, placed.x + chip.box.centre, chip.y)

    def click_note(self, *address, modifier=PLAIN, voice=0):
        QTest.mouseClick(
            self.editor.score_view.viewport(), LEFT, modifier, self.note_at(*address, voice=voice)
        )

    def click_node(self, *address, modifier=PLAIN):
        QTest.mouseClick(self.editor.tree_view.viewport(), LEFT, modifier, self.node_at(*address))

    def click_row(self, view, row):
        index = view.model().index(row, 0)
        view.scrollTo(index)
        QTest.mouseClick(view.viewport(), LEFT, PLAIN, view.visualRect(index).center())

    def drop(self, payload, widget, point, action=Qt.DropAction.MoveAction, data=None):
        """The events of a drag, which the offscreen platform cannot make. True if taken."""
        if data is None:
            data = QMimeData()
            data.setData(MIME_TYPE, b"1")
        self.document.set_payload(payload)
        QApplication.sendEvent(widget, QDragEnterEvent(point, action, data, LEFT, PLAIN))
        QApplication.sendEvent(widget, move := QDragMoveEvent(point, action, data, LEFT, PLAIN))
        if move.isAccepted():
            QApplication.sendEvent(widget, QDropEvent(QPointF(point), action, data, LEFT, PLAIN))
        self.document.set_payload(None)
        return move.isAccepted()


def _end_pauses(owner):
    for timer in owner.findChildren(QTimer, options=Qt.FindChildOption.FindDirectChildrenOnly):
        if timer.isActive() and timer.isSingleShot():
            timer.stop()
            timer.timeout.emit()


def _in_view(view, x, y):
    return (QPointF(x - view.origin[0], y - view.origin[1]) * view.view_model.zoom).toPoint()
