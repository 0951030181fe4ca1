"""General MIDI's percussion keys."""

_FIRST = 35
_NAMES = (
    *("acoustic bass drum", "bass drum", "side stick", "snare", "hand clap", "electric snare"),
    *("low floor tom", "closed hi-hat", "high floor tom", "pedal hi-hat", "low tom", "open hi-hat"),
    *("low-mid tom", "high-mid tom", "crash cymbal", "high tom", "ride cymbal", "Chinese cymbal"),
    *("ride bell", "tambourine", "splash cymbal", "cowbell", "crash cymbal 2", "vibraslap"),
    *("ride cymbal 2", "high bongo", "low bongo", "muted high conga", "open high conga"),
    *("low conga", "high timbale", "low timbale", "high agogo", "low agogo", "cabasa", "maracas"),
    *("short whistle", "long whistle", "short guiro", "long guiro", "claves", "high wood block"),
    *("low wood block", "muted cuica", "open cuica", "muted triangle", "open triangle"),
)


def drum_name(key: int) -> str:
    return _NAMES[key - _FIRST] if 0 <= key - _FIRST < len(_NAMES) else f"drum {key}"


_KEYS = {drum_name(key).lower(): key for key in range(128)}


def drum_key(label: str | None) -> int:
    """The drum that a label names, or else the high wood block."""
    return _KEYS.get((label or "").lower(), _KEYS["high wood block"])
