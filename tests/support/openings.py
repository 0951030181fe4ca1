"""The openings of real piano performances, and their fixed split into two sets.

Settings are tuned on one set alone. The other is held out: it has every third opening in
alphabetical order, and those of the pieces that `performances` has whole.
"""

import json
from fractions import Fraction

from tests.support.outside import files_in

_ALSO_HELD_OUT = ("Bach_Prelude_bwv_854", "Beethoven_Piano_Sonatas_26-2", "Schumann_Kreisleriana_6")


def held_out():
    """The MIDI files that no setting is tuned on. Each has its beats in a `.txt` beside it."""
    return [
        path
        for index, path in enumerate(files_in("openings", "*.mid"))
        if index % 3 == 0 or path.name.startswith(_ALSO_HELD_OUT)
    ]


def for_tuning():
    return sorted(set(files_in("openings", "*.mid")) - set(held_out()))


def written_notes(path):
    """The score's notes as (whole notes from the first downbeat, MIDI key)."""
    notes = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    return [(Fraction(quarters).limit_denominator(96) / 4, key) for quarters, key in notes]
