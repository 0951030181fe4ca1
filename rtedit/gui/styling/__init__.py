"""Choosing, editing, learning and applying styles."""
