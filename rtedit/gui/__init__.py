"""The editor's window. Nothing in this package is public API.

A `Document` holds the score and the one selection. Views and panels read it and change it, and
know nothing of each other. Commands are data, from which the menus, keys and toolbar all come.

Read it in this order:

- `document` and `jobs`: the score with its history, and slow work in the background.
- `canvas`: the views of the score and of its tree.
- `components` and `commands`: every command, and how it gets the components that it uses.
- `editor`: builds the components of one window and connects them. Only `window` imports it.
- `window` and `application`: the main window, and the start of the program.

The rest can be read in any order. `note_entry`, `text_line`, `popover` and `dragging` are ways to
enter music, and `command_state` is what commands remember. `rewrite`, `styling`, `generating`,
`voices` and `parts` are the panels and the second window. `files`, `playback` and `midi` reach
outside the program. `status`, `toolbar`, `icons`, `docks`, `tree_pane`, `zooming` and `theme`
furnish the window. `widgets`, `dialogs`, `code_editor` and `score_picture` are building blocks.
"""
