"""A MIDI keyboard and MIDI out, which need the optional python-rtmidi.

`system` is the only module that opens mido's ports, and `output` makes an output port safe to play
on. `ports` keeps the chosen ports open as they come and go. `session` sends what the keyboard plays
to the `echo`, which makes it heard. While recording, the keys also go to the `recorder`; otherwise
`chords` gathers them, to be entered at the selection. `takes` writes a recording into the score.
`dialog` lets the user choose the ports, and `preferences` remembers them.

Only `preferences` and `lazy_session` are loaded until a port is chosen or a MIDI command is used.
"""
