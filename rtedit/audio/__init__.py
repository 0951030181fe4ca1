"""Private: synthesis and the audio device.

A *schedule* says at which sample each note and click of a score is heard. An *arrangement* makes
hits of them, each an instrument at an exact sample. A *mix* renders any span of the hits on demand,
so playback starts at once however long the score is.
"""
