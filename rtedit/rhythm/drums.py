"""General MIDI's percussion keys, and where a drum kit's staff has each of them."""

from functools import cache, lru_cache

from rtedit.rhythm.sound import Drum, NoteheadShape, Pitch

_FIRST = 35
"""The MIDI key of the first drum in `_KIT`, which has the name, position and notehead of each."""
_KIT: tuple[tuple[str, str, NoteheadShape], ...] = (
    ("acoustic bass drum", "E4", "normal"),
    ("bass drum", "F4", "normal"),
    ("side stick", "C5", "x"),
    ("snare", "C5", "normal"),
    ("hand clap", "D5", "cross"),
    ("electric snare", "C5", "square"),
    ("low floor tom", "G4", "normal"),
    ("closed hi-hat", "G5", "x"),
    ("high floor tom", "A4", "normal"),
    ("pedal hi-hat", "D4", "x"),
    ("low tom", "B4", "normal"),
    ("open hi-hat", "G5", "circle-x"),
    ("low-mid tom", "D5", "normal"),
    ("high-mid tom", "E5", "normal"),
    ("crash cymbal", "A5", "x"),
    ("high tom", "F5", "normal"),
    ("ride cymbal", "F5", "x"),
    ("Chinese cymbal", "C6", "circle-x"),
    ("ride bell", "F5", "diamond"),
    ("tambourine", "D5", "diamond"),
    ("splash cymbal", "C6", "x"),
    ("cowbell", "E5", "triangle"),
    ("crash cymbal 2", "B5", "x"),
    ("vibraslap", "A4", "diamond"),
    ("ride cymbal 2", "E5", "x"),
    ("high bongo", "G5", "normal"),
    ("low bongo", "F5", "square"),
    ("muted high conga", "B4", "cross"),
    ("open high conga", "B4", "square"),
    ("low conga", "A4", "square"),
    ("high timbale", "E5", "square"),
    ("low timbale", "D5", "square"),
    ("high agogo", "A4", "triangle"),
    ("low agogo", "G4", "triangle"),
    ("cabasa", "B4", "diamond"),
    ("maracas", "G4", "diamond"),
    ("short whistle", "B5", "cross"),
    ("long whistle", "B5", "diamond"),
    ("short guiro", "A4", "cross"),
    ("long guiro", "A4", "slashed"),
    ("claves", "C5", "diamond"),
    ("high wood block", "C5", "triangle"),
    ("low wood block", "B4", "triangle"),
    ("muted cuica", "G4", "cross"),
    ("open cuica", "G4", "square"),
    ("muted triangle", "A5", "cross"),
    ("open triangle", "A5", "triangle"),
)
DRUM_KEYS = range(_FIRST, _FIRST + len(_KIT))
FOOT_KEYS = (35, 36, 44)
"""The drums that are played with the feet, and so written with their stems down."""


@lru_cache(maxsize=128)
def general_drum(key: int) -> Drum:
    """Return the drum with a MIDI key. One that General MIDI does not have is named by its number.

    >>> general_drum(38).name, general_drum(20).name
    ('snare', 'drum 20')
    """
    if key not in DRUM_KEYS:
        return Drum(f"drum {key}", key=key)
    name, position, notehead = _KIT[key - _FIRST]
    return Drum(name, Pitch.parse(position), notehead, key)


def key_of_name(name: str | None) -> int | None:
    """Return the MIDI key of the General MIDI drum with this name, in any letter case, or None."""
    return _keys_by_name().get((name or "").lower())


def drum_key(drum: Drum) -> int | None:
    """Return the drum's MIDI key, or None if it has none and none can be guessed.

    The guess goes by its name, or else by its position on the staff and its notehead.
    """
    if drum.key is not None:
        return drum.key
    alike = (
        key
        for key in DRUM_KEYS
        if (general_drum(key).position, general_drum(key).notehead)
        == (drum.position, drum.notehead)
    )
    return key_of_name(drum.name) or next(alike, None)


@cache
def _keys_by_name() -> dict[str, int]:
    return {general_drum(key).name.lower(): key for key in range(128)}
