"""Felix Roos's rhythmical JSON: nested sequences and parallels, or a flat list of events.

One second is a quarter note.
"""

from rtedit.formats.rhythmical.reader import read
from rtedit.formats.rhythmical.writer import write

__all__ = ["read", "write"]
