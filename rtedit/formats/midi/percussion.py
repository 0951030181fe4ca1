"""Gives every unpitched sound a key on the drum channel, so that different ones stay apart."""

from collections.abc import Iterator
from itertools import chain, cycle
from typing import NamedTuple

from rtedit._errors import Warn
from rtedit.rhythm.drums import DRUM_KEYS, drum_key, key_of_name
from rtedit.rhythm.ensemble import PartLayout
from rtedit.rhythm.performance import PerformedNote
from rtedit.rhythm.sound import Drum, Sound

_FIRST_CHOICES = (76, 77, 75, 56, 60, 61, 63, 64, 37, 65, 66, 67, 68)
"""Short, clear sounds: wood blocks, claves, cowbell, bongos, congas and so on."""


class UnpitchedSound(NamedTuple):
    """A sound that names no key on the drum channel, and so has to be given one.

    It is a `drum` of the part whose index is `owner`. If `drum` is None, it is the plain unpitched
    sound of the voice with that index.
    """

    owner: int
    drum: Drum | None


class DrumKeys:
    """The keys on the drum channel for all the unpitched sounds that are `played` in each voice.

    A sound that names a key or a General MIDI drum has that key. Another drum has the key that its
    place on the staff suggests, if that is free. The rest each get a free key, and share keys only
    when none is left.
    """

    def __init__(
        self, played: list[list[PerformedNote]], parts: tuple[PartLayout, ...], warn: Warn
    ):
        self._part_of = {voice: index for index, part in enumerate(parts) for voice in part.voices}
        sounds = dict.fromkeys(
            (voice, note.sound) for voice, notes in enumerate(played) for note in notes
        )
        struck = [drum for voice, sound in sounds for drum in self._keys_or_unnamed(voice, sound)]
        taken = {drum for drum in struck if isinstance(drum, int)}
        unnamed = list(dict.fromkeys(drum for drum in struck if isinstance(drum, UnpitchedSound)))
        self._keys: dict[UnpitchedSound, int] = {}
        for instrument in unnamed:
            usual = drum_key(instrument.drum) if instrument.drum else None
            if usual is not None and usual not in taken:
                self._keys[instrument] = usual
                taken.add(usual)
        free = [key for key in dict.fromkeys(chain(_FIRST_CHOICES, DRUM_KEYS)) if key not in taken]
        waiting = [instrument for instrument in unnamed if instrument not in self._keys]
        if len(waiting) > len(free):
            warn(f"General MIDI has {len(DRUM_KEYS)} drums, so some unpitched sounds share one")
        self._keys |= zip(waiting, cycle(free or _FIRST_CHOICES), strict=False)

    def of(self, voice: int, sound: Sound) -> list[int]:
        """Return the keys of a sound in that voice. A pitched sound has none."""
        struck = self._keys_or_unnamed(voice, sound)
        return [drum if isinstance(drum, int) else self._keys[drum] for drum in struck]

    def _keys_or_unnamed(self, voice: int, sound: Sound) -> Iterator[int | UnpitchedSound]:
        """Yield each struck drum as its MIDI key, or as an `UnpitchedSound` if it names none."""
        for drum in sound.drums:
            key = key_of_name(drum.name) if drum.key is None else drum.key
            yield UnpitchedSound(self._part_of[voice], drum) if key is None else key
        if not (sound.pitches or sound.drums):
            key = key_of_name(sound.label)
            yield UnpitchedSound(voice, None) if key is None else key
