"""`python -m voltreg_nodes` is the `voltreg` command."""

from .cli import main

raise SystemExit(main())
