"""Writes PNG and PDF, which Qt paints."""

from rtedit._errors import Warn
from rtedit.engraving.pages import one_long_page, pages
from rtedit.paint.output import pdf_of, png_of
from rtedit.rhythm.score import Score


def write_png(score: Score, warn: Warn) -> bytes:
    """Return the score as one tall PNG image, as wide as its page."""
    return png_of(one_long_page(score), warn)


def write_pdf(score: Score, warn: Warn) -> bytes:
    """Return the score as a PDF file with its pages."""
    return pdf_of(pages(score), warn)
