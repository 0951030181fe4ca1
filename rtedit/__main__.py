"""Lets `python -m rtedit` do what the `rtedit` command does."""

import sys

from rtedit.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
