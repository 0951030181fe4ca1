"""A MIDI keyboard and MIDI out, which need the optional python-rtmidi.

`system` is the only module that opens mido's ports. `ports` keeps the chosen ones open as they come
and go, and `session` sends what the keyboard plays to the echo, the recorder or step entry. Only
`preferences` is loaded until a port is chosen or a MIDI command is used.
"""
