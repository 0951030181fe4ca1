"""Private: writes down music that was played.

The steps follow a musician's. First come the beats, which a `Timeline` holds. Then each note is
given its written onset, and ornaments become signs. Last the notes are shared among hands and
voices, and get their lengths and their spelling.
"""
