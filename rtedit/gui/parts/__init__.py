"""The Parts window, which shows one player's pages.

A part is never stored. `document` makes it from the score, keeps it up to date, and turns each edit
of it into an edit of the score. `view` shows its pages, `output` exports and prints it, and
`window` puts these together with the controls.
"""
