"""Private: figures to placed shapes.

Lengths are in staff spaces, x runs right and y runs down from a staff's middle line.

The bar of a part is *sketched* without knowing where its notes will stand. The bars between two
barlines that all voices share form a *stretch*, whose columns are spaced together. Where
the voices differ in tempo, the clock decides which barlines and columns they share. Then each
voice's bar is *drawn* at those columns. A *system* adds the *markings* that reach across bars or
must keep clear of all the voices, such as slurs, dynamics and lyrics, and only then knows how far
apart its staves must be. A *sheet* places the systems: one endless line, or pages.

Every step is cached by value, so an edit redoes only the bars that it changed and those that a
slur or a line joins to them.
"""
