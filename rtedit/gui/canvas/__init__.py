"""The score view and the tree canvas under it, which share their x."""
