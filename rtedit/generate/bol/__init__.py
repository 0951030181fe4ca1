"""Bel's Bol Processor: grammars give expressions, which give symbolic and then physical times."""
