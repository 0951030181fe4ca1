"""LilyPond text, with our own beams and tuplets."""
