"""Limits of the searches that the window must know before it loads them."""

MOST_MILLISECONDS = 500
"""The largest tolerance that a user may ask of the search for nearly equal rhythms."""
