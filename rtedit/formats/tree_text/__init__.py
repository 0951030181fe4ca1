"""OpenMusic's tree text."""
