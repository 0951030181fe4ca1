"""Private: figures to placed shapes.

Lengths are in staff spaces, x runs right and y runs down from a staff's middle line.

A bar is *sketched* without knowing where its notes will stand. The bars between two barlines
that all voices share form a *stretch*, whose columns are spaced together. Then each bar is
*drawn* at those columns. A *sheet* places the drawings: on one endless line, or on pages.
Every step is cached by value, so an edit redoes only the bars that it changed.
"""
