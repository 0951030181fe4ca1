"""Drewes and Högberg's music algebra, with the grammars and transducers that make its trees."""
