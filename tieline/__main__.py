"""`python -m tieline` is the tieline command."""

import sys

from tieline.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
