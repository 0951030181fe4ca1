"""Standard MIDI files, and the messages that play a score on a MIDI port.

Reading begins at `reader`, which takes the user's `options` and runs these steps:

1. `messages` decodes the bytes, and `timing` finds the tempos and signatures.
2. `parsing` sorts the notes into *streams*, one for each channel of each track. `pairing` finds
   where each note ends, and `bends` tunes it.
3. `beats` chooses between the file's beats, the user's, and those found from the notes.
4. `placing` gives each note its written onset, through the `transcription` package.
5. `voicing` makes parts, staves and voices, with the help of `players`, `signatures` for the keys,
   and `own_tempos` for voices whose tempos differ from the file's.

Writing begins at `writer`. `routing` gives each sound a channel and a key, through `channels` and
`percussion`, and `tempo_steps` turns the tempos into MIDI's steady ones.

`conventions` has the numbers and texts that both directions use. `written_time` is the text by
which rtedit's exports keep the tempos that MIDI cannot state. `sequence` plays a score on a port,
and `recording` turns playing on a keyboard into a file.
"""
