"""Writes LilyPond text, with rtedit's own beams and tuplets in place of LilyPond's choices.

Notes go into one LilyPond voice each. Marks that stand at a time, and not on a note, go into extra
voices of invisible skips, called silent lines. A "word" here is any bit of LilyPond text, and a
`rank` is a voice's index within its part. In reading order:

- `writer` lays out the file, with its groups, staves and voices.
- `notes` writes the bars of one voice.
- `marks` and `tempos` write the signs on notes, the lyrics and the silent lines.
- `words` spells pitches, values, clefs, keys and signatures.
- `moments` puts voices in different tempos on LilyPond's one line of time.
"""
