"""A bar or a part of one, engraved by itself."""

from rtedit.engraving.drawing import Drawing, Setting, draw
from rtedit.engraving.sketch import sketch
from rtedit.engraving.spacing import Columns, Measure, Spread
from rtedit.engraving.staff import Staff
from rtedit.notation.figures import WrittenBar


def engrave_alone(written: WrittenBar, staff: Staff) -> Drawing:
    """A whole bar has its signature and barline. An excerpt has neither."""
    figures = written.figures
    whole = figures[0].onset == 0 and figures[-1].end == written.bar.duration
    sketched = sketch(written, staff)
    columns = Columns(((Measure(sketched, whole, False),),))
    *xs, width = columns.positions(0, len(figures), Spread(0.85), 0)
    lead = 1.2 * (figures[0].tied_from and not whole)
    shifted = tuple(x + lead for x in xs)
    return draw(
        sketched, Setting(0, shifted, width + lead, signature=whole, barline=whole, tie_in=True)
    )
