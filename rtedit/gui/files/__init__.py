"""The window's dealings with files, the clipboard and the printer.

`file_manager` opens, saves and exports scores, and asks before anything could be lost. `opening`
decides where a file of any kind goes, and may first show the `piece_chooser` or the `midi_import`
dialog. `corpus` finds a file among music21's works. `autosave` keeps unsaved work for recovery.
`clipboard` copies and pastes, and `printing` prints through a preview.
"""
