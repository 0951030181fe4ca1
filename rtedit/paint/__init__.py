"""Private: paints engraved shapes with Qt.

`shapes` paints them with any QPainter, and the window's views use it. `output` uses it to make
images, PDF files and printed pages. The rest of rtedit, apart from the window, needs no Qt.
"""
