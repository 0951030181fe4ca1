"""The Parts window: one player's pages, which follow the score and are edited through it."""
