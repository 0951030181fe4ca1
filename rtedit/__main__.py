"""`python -m rtedit`."""

import sys

from rtedit.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
