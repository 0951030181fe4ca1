"""Private: makes scores of music that comes in other shapes.

It may come written, with values, beams and brackets; nested, as sequences and parallels; or as
bare exact times.
"""
