"""`python -m sirlab` is the `sirlab` command."""

from .cli import main

raise SystemExit(main())
