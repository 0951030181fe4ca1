"""Small dialogs that belong to no panel. Each is loaded when it is first opened.

`palette` finds a command by name, `page_setup` asks for the paper and the sizes, and `tapping`
collects the times of taps.
"""
