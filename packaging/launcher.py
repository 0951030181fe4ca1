"""The bundle's entry point."""

import multiprocessing
import sys

from rtedit.cli.main import main

if __name__ == "__main__":
    # The processes that convert many files start as this same program.
    multiprocessing.freeze_support()
    sys.exit(main())
