"""Playing the score in the window.

`player` starts and stops the sound and moves the playhead. It plays on the built-in sound of
`rtedit.audio`, or through `port` on a MIDI port. `speed` is the toolbar's box for the speed.
"""
