"""Prints engraved pages, after showing them in Qt's print preview."""

from PySide6.QtPrintSupport import QPrinter, QPrintPreviewDialog
from PySide6.QtWidgets import QWidget

from rtedit._errors import Warn
from rtedit.engraving.sheet import Sheet
from rtedit.paint.output import print_pages, set_paper


def preview_and_print(parent: QWidget, warn: Warn, sheet: Sheet) -> None:
    """Show a sheet's pages in a dialog that can print them, and wait until it closes."""
    score = sheet.stacked.score
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    set_paper(printer, score.appearance)
    printer.setDocName(score.title or "rtedit")
    # The pages have margins of their own.
    printer.setFullPage(True)

    def paint(device: QPrinter) -> None:
        # Qt counts pages from 1, and gives 0 for both ends if all the pages are wanted.
        first, last = device.fromPage() or 1, device.toPage() or len(sheet.pages)
        indices = range(first - 1, min(last, len(sheet.pages)))
        print_pages(device, sheet, indices, warn)

    dialog = QPrintPreviewDialog(printer, parent)
    dialog.resize(820, parent.height())
    dialog.paintRequested.connect(paint)
    dialog.exec()
    dialog.deleteLater()
