"""The dialog in which a performance gets its beats and is quantised.

A `BeatChoice` holds the beats that are in use, and their history. The list of sources sets them
whole, and the `BeatEditor` corrects them one at a time over a piano roll. The dialog turns them
into options, from which the `Preview` engraves a few bars and the `Audition` plays clicks.
"""

from rtedit.gui.files.midi_import.dialog import MidiImport

__all__ = ["MidiImport"]
