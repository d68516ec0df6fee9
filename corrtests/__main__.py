"""Run the command line as ``python -m corrtests``."""

import sys

from corrtests._cli import main

if __name__ == "__main__":
    sys.exit(main())
