"""Felix Roos's rhythmical JSON: nested sequences and parallels, or a flat list of events.

rhythmical has no bars and no tempos. One second is taken for a quarter note. In reading order:

- `syntax` parses the text, which may be JavaScript and not strict JSON.
- `values` reads one value, such as `"C4*3"`.
- `reader` turns the nesting into trees, and `barlines` guesses where the bars are.
- `writer` goes the other way.
"""

from rtedit.formats.rhythmical.reader import read
from rtedit.formats.rhythmical.writer import write

__all__ = ["read", "write"]
