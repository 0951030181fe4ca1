"""Private: the window.

The `Document` holds the score and the one selection. Panels read it and change it, and know
nothing of each other. Commands are data, from which the menus, keys and palette all come.
"""
