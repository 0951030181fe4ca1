"""The dialog in which a MIDI performance gets its beats and is quantised. In reading order:

- `dialog` lays it out, and turns what is chosen in it into options for the MIDI reader.
- `choice` lists the sources of beats, and holds the beats in use with their history.
- `piano_roll` draws the notes and the beats, and `beat_editor` lets the user correct the beats.
- `preview` engraves a few bars with the present options.
- `audition` plays the performance, with a click on each beat.
"""

from rtedit.gui.files.midi_import.dialog import MidiImportDialog

__all__ = ["MidiImportDialog"]
