"""`python -m sloperisk` is the `sloperisk` command."""

import sys

from sloperisk.cli import main

sys.exit(main())
