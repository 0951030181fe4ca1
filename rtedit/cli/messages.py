"""What goes to standard error, always a line at a time."""

import sys


def tell(message: str) -> None:
    print("rtedit:", " ".join(message.splitlines()), file=sys.stderr)


def warn(message: str) -> None:
    tell(f"warning: {message}")
