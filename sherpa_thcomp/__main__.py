"""``python -m sherpa_thcomp``: the same as ``sherpa-thcomp``."""

from .cli import main

raise SystemExit(main())
