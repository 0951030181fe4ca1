"""rtedit: edit rhythms as trees, find their other notations, engrave them and export them.

The names in `__all__` are the public API, and later releases keep them working. Every submodule
but `marks` and `transform` is private. Importing rtedit loads neither Qt nor music21.
"""

from rtedit import _api, marks, transform
from rtedit._api import (
    check,
    from_music21,
    load,
    parse,
    parts,
    pieces,
    restyle,
    save,
    suggest,
    to_music21,
    tree_text,
)
from rtedit._errors import RteditError, RteditWarning
from rtedit.rhythm.appearance import (
    Appearance,
    Clef,
    Microtones,
    MusicFont,
    Paper,
    Ratios,
    Spacing,
    TimeSymbol,
)
from rtedit.rhythm.note_marks import GraceNote
from rtedit.rhythm.parts import Part, PartGroup
from rtedit.rhythm.score import Bar, Score, Voice
from rtedit.rhythm.signature import Signature
from rtedit.rhythm.sound import Drum, Pitch, Sound, Transposition
from rtedit.rhythm.sounding import Event, events
from rtedit.rhythm.tempo import Tempo
from rtedit.rhythm.tree import Group, Note, Rest, Tie
from rtedit.search.learning import learn_style
from rtedit.styles.library import load_style
from rtedit.styles.style import Style

# Notebooks look for this method. It is attached here since the model knows nothing of engraving.
Score._repr_svg_ = _api.to_svg  # type: ignore[attr-defined]

__version__ = "0.1.0"

__all__ = [
    "Appearance",
    "Bar",
    "Clef",
    "Drum",
    "Event",
    "GraceNote",
    "Group",
    "Microtones",
    "MusicFont",
    "Note",
    "Paper",
    "Part",
    "PartGroup",
    "Pitch",
    "Ratios",
    "Rest",
    "RteditError",
    "RteditWarning",
    "Score",
    "Signature",
    "Sound",
    "Spacing",
    "Style",
    "Tempo",
    "Tie",
    "TimeSymbol",
    "Transposition",
    "Voice",
    "check",
    "events",
    "from_music21",
    "learn_style",
    "load",
    "load_style",
    "marks",
    "parse",
    "parts",
    "pieces",
    "restyle",
    "save",
    "suggest",
    "to_music21",
    "transform",
    "tree_text",
]
