"""`python -m andp_graph` is `andp`."""

import sys

from andp_graph.cli import main

if __name__ == "__main__":
    sys.exit(main())
