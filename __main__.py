import sys

from .core.project.cli import main

if __name__ == "__main__":  # A batch's worker processes import this module too.
    sys.exit(main())
