"""Private: shapes to a QPainter, whether it draws on the screen, an image or a PDF."""
