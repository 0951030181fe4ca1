"""Private: music from grammars. What they give is an ordinary score."""
