"""`python -m rotable` is the `rotable` command."""

import sys

from rotable.cli import main

if __name__ == "__main__":
    sys.exit(main())
