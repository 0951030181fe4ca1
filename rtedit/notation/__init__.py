"""Private: trees to written figures, after Agon, Haddad and Assayag (2002).

Values, dots, ties, tuplet ratios and beams are worked out once, here. The screen and the
exports all read the result, so they cannot disagree.
"""
