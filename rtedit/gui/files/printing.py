"""Printing, through a preview."""

from PySide6.QtPrintSupport import QPrinter, QPrintPreviewDialog
from PySide6.QtWidgets import QWidget

from rtedit._errors import Warn
from rtedit.engraving.sheet import Sheet
from rtedit.paint.output import print_pages, set_paper


def preview_and_print(parent: QWidget, warn: Warn, sheet: Sheet) -> None:
    score = sheet.stacked.score
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    set_paper(printer, score.appearance)
    printer.setDocName(score.title or "rtedit")
    # The pages have margins of their own.
    printer.setFullPage(True)

    def paint(device: QPrinter) -> None:
        numbers = range(len(sheet.pages))[max(device.fromPage() - 1, 0) : device.toPage() or None]
        print_pages(device, sheet, numbers, warn)

    dialog = QPrintPreviewDialog(printer, parent)
    dialog.resize(820, parent.height())
    dialog.paintRequested.connect(paint)
    dialog.exec()
    dialog.deleteLater()
