"""Every command of the window, each declared once as data.

`command` says what a command is, and has a helper for each usual kind. `menus` turns the commands
into Qt's actions, from which the menu bar, the keys, the toolbar and the palette all come.

The menus are `file`, `edit`, `rhythm`, `notes`, `marks`, `transform`, `score`, `layout`, `style`,
`play` and `view`. `selecting`, `tempo`, `midi` and `parts` each add a group of commands to one of
them. `answers` and `tempo_answers` parse what the user types when a command asks a question.
"""
