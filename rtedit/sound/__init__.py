"""Private: synthesis and the audio device.

A score is *arranged* into hits, each an instrument at an exact sample. A *mix* renders any span
of them on demand, so playback starts at once however long the score is.
"""
