"""`python -m trace_farm` is `trace-farm`."""

import sys

from .cli import main

sys.exit(main())
