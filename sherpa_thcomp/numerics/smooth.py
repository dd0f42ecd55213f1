"""A step that leaves no kink in a fit's derivatives."""

from typing import Any

import numpy as np


def smooth_step(t: Any) -> Any:
    """Return 0 up to t = 0, 1 from t = 1, and between them a rise with two smooth derivatives."""
    t = np.clip(t, 0.0, 1.0) if isinstance(t, np.ndarray) else min(max(t, 0.0), 1.0)
    return t**3 * (10 - 15 * t + 6 * t * t)
