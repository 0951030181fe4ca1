"""Private: a module for each file format, and in `table` the one list of them all."""
