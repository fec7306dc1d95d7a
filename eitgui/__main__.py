"""`python -m eitgui`."""

import sys

from eitgui.cli.main import main

sys.exit(main())
