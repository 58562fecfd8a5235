"""`python -m xlcdo_udfs` is the `xlcdo` command."""

import sys

from xlcdo_udfs.cli import main

if __name__ == "__main__":
    sys.exit(main())
