"""``python -m slidingdft_cli`` is ``sdft``."""

from .app import main

raise SystemExit(main())
