import sys

from .core.project.cli import main

sys.exit(main())
