"""Paints an engraved sheet as a PNG image, as a PDF file or on a printer.

A sheet is a whole score, laid out on its pages or on one long page. It is measured in staff spaces.
"""

import sys
from collections.abc import Iterable
from math import ceil, sqrt

from PySide6.QtCore import QBuffer, QLoggingCategory, QMarginsF, Qt
from PySide6.QtGui import (
    QColor,
    QGuiApplication,
    QImage,
    QImageWriter,
    QPagedPaintDevice,
    QPageLayout,
    QPageSize,
    QPainter,
    QPdfWriter,
)

from rtedit._errors import RteditError, Warn, ignore_warnings, quoted
from rtedit._progress import tracked
from rtedit.engraving.shapes import Box, Text
from rtedit.engraving.sheet import Sheet
from rtedit.paint.shapes import characters_without_font, paint_shapes
from rtedit.rhythm.appearance import Appearance, Paper

_PIXELS_PER_SPACE = 16
_FEWEST_PIXELS_PER_SPACE = 4
_LONGEST_SIDE = 32_000
_MOST_PIXELS = 64_000_000
"""An image of this size takes a quarter of a gigabyte while it is painted."""
_MOST_NAMED = 5
"""How many texts, and how many characters of each, a warning about missing fonts lists."""
_PAGE_SIZES = {
    Paper.A4: QPageSize.PageSizeId.A4,
    Paper.A3: QPageSize.PageSizeId.A3,
    Paper.LETTER: QPageSize.PageSizeId.Letter,
}


def image_of(sheet: Sheet, warn: Warn = ignore_warnings) -> QImage:
    """Return the whole sheet as one image, black on white.

    A long score is scaled down to fit the limits on an image's size. One that would then be
    illegible raises an `RteditError`.
    """
    _ensure_application()
    scale = min(
        _PIXELS_PER_SPACE,
        _LONGEST_SIDE / max(sheet.box.width, sheet.box.height),
        sqrt(_MOST_PIXELS / (sheet.box.width * sheet.box.height)),
    )
    if scale < _FEWEST_PIXELS_PER_SPACE:
        raise RteditError("the score is too long to be legible in one PNG; export it as PDF or SVG")
    image = QImage(
        ceil(sheet.box.width * scale), ceil(sheet.box.height * scale), QImage.Format.Format_RGB32
    )
    image.fill(Qt.GlobalColor.white)
    with QPainter(image) as painter:
        texts = _paint(painter, sheet, sheet.box, scale, crisp=True)
    _report_missing_characters(texts, warn)
    return image


def png_of(sheet: Sheet, warn: Warn) -> bytes:
    """Return the whole sheet as a grey-scale PNG file."""
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QImageWriter(buffer, b"png")
    if not writer.write(image_of(sheet, warn).convertToFormat(QImage.Format.Format_Grayscale8)):
        raise RteditError(f"the PNG could not be made: {writer.errorString()}")
    return bytes(buffer.data().data())


def pdf_of(sheet: Sheet, warn: Warn) -> bytes:
    """Return the pages of the sheet as a PDF file."""
    _ensure_application()
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setTitle(sheet.stacked.score.title)
    writer.setCreator("rtedit")
    set_paper(writer, sheet.stacked.score.appearance)
    writer.setPageMargins(QMarginsF())
    print_pages(writer, sheet, range(len(sheet.pages)), warn)
    return bytes(buffer.data().data())


def set_paper(device: QPagedPaintDevice, appearance: Appearance) -> None:
    """Give a printer or a PDF writer the score's paper size and orientation."""
    orientations = QPageLayout.Orientation
    device.setPageSize(QPageSize(_PAGE_SIZES[appearance.paper]))
    device.setPageOrientation(
        orientations.Landscape if appearance.landscape else orientations.Portrait
    )


def print_pages(
    device: QPagedPaintDevice, sheet: Sheet, numbers: range, warn: Warn = ignore_warnings
) -> None:
    """Paint the pages with these `numbers`, counted from 0, each scaled to fit the paper."""
    texts = []
    with QPainter(device) as painter:
        for number in tracked(numbers):
            if number != numbers[0]:
                device.newPage()
            page = sheet.pages[number]
            scale = min(device.width() / page.width, device.height() / page.height)
            texts += _paint(painter, sheet, page, scale)
    _report_missing_characters(texts, warn)


def _paint(
    painter: QPainter, sheet: Sheet, region: Box, scale: float, *, crisp: bool = False
) -> list[Text]:
    """Paint a region of the sheet at `scale` pixels to a staff space, and return its texts."""
    painter.resetTransform()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.scale(scale, scale)
    painter.translate(-region.left, -region.top)
    shapes = list(sheet.shapes(region))
    paint_shapes(painter, shapes, sheet.font, QColor(Qt.GlobalColor.black), crisp=crisp)
    return [shape.form for shape in shapes if isinstance(shape.form, Text)]


def _report_missing_characters(texts: Iterable[Text], warn: Warn) -> None:
    """Warn about the texts that have characters which no installed font can show."""
    lacking: dict[str, str] = {}
    for text in texts:
        if characters := "".join(characters_without_font(text)):
            lacking[text.words] = characters
    for words, characters in list(lacking.items())[:_MOST_NAMED]:
        codes = [f"U+{ord(character):04X}" for character in dict.fromkeys(characters)]
        listed = ", ".join(codes[:_MOST_NAMED])
        if len(codes) > _MOST_NAMED:
            listed += " and more"
        warn(f"{quoted(words)} is not shown whole, since no installed font has {listed}")
    if len(lacking) > _MOST_NAMED:
        warn(f"{len(lacking) - _MOST_NAMED} more texts have characters that no installed font has")


def _ensure_application() -> None:
    """Start a Qt application unless one is running, since Qt sets text only inside one."""
    if QGuiApplication.instance() is None:
        # Qt would print a line for each font that it passes over on the way to one for a script.
        QLoggingCategory.setFilterRules("qt.text.font.db=false")
        QGuiApplication(["rtedit", *platform_arguments(sys.platform)])


def platform_arguments(system: str) -> list[str]:
    """Return Qt's arguments for painting without a window, on a system as `sys.platform` names it.

    The offscreen platform needs no display, and puts no icon in macOS's Dock. On Windows it has no
    fonts, so there Qt's usual platform is used, which shows nothing until a window is opened.
    """
    return [] if system == "win32" else ["-platform", "offscreen"]
