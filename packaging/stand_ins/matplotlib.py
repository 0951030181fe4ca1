"""Takes the place of matplotlib in the bundle, which leaves the real package out for its size.

music21 requires matplotlib, but imports it only to plot, which rtedit never does. As music21 loads,
it merely looks whether the package can be found, and prints a notice if it cannot.
"""

raise ImportError("matplotlib is not part of rtedit's bundle")
