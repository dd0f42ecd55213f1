"""Speed, as ratios to a peer in the same run. See ``docs/performance.md``."""

import sys
from pathlib import Path

# The tests' helpers load XSPEC's library, the real spectra and the compiled models.
sys.path.append(str(Path(__file__).resolve().parent.parent / "tests"))
