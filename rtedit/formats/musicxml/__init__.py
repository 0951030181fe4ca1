"""MusicXML 4.0, plain and compressed."""
