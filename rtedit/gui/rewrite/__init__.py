"""The panel of cards, rules and cells."""
