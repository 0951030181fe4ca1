"""Private: the command line.

`main` opens the editor or runs one of the `commands`, whose shared options are in `arguments`.
A command that takes many files names its `outputs`, and has `batch` run one of the `tasks` on each
file, in the processes of `workers`. All printing goes through `messages`, and `interrupts` turns
Ctrl-C into an orderly stop.
"""
