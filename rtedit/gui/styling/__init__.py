"""The parts of the window that choose, edit, amend and apply styles. In reading order:

- `chooser` is the box above the Rewrite panel. It loads the others when they are needed.
- `editor` is the dialog in which a style is edited, as a form or as text.
- `amending` asks before "Prefer this" or "Never write this" changes the style.
- `style_file` saves such a change so that Undo can take it back.
- `comparison` is the Restyle dialog, and `change_list` its list of bars before and after.
"""
