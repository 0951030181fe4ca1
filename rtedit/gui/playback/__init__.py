"""Listening to the score."""
