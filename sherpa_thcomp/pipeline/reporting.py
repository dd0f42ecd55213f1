"""The reporter for functions of arrays, and the parts that other hosts' reporters share."""

import time
import warnings

from ..common.inputs import ThcompWarning
from ..declarations.diagnostics import Diagnostic

# A fit or a sampler may meet a fault at every step. After a few warnings, one is allowed so often.
SECONDS_PER_WARNING = 5.0


def report(diagnostics: list[Diagnostic]) -> None:
    """Warn of each diagnostic, at the line that called a function of arrays."""
    for each in diagnostics:
        if not each.code.value.is_for_fits:
            warnings.warn(each.text(), ThcompWarning, stacklevel=4)


def warn_afresh(text: str) -> None:
    """Warn, even if the same was said before: Python's own record would hold it back."""
    warnings.warn_explicit(text, ThcompWarning, __file__, 0, __name__)


class RateLimit:
    """A token bucket, which allows a `burst` of warnings and then one every few seconds."""

    def __init__(self, burst: int) -> None:
        self._burst, self._empty_until = burst, 0.0

    def allows(self) -> bool:
        """Return whether a warning may be given now, and if so count it."""
        now = time.time()
        if self._empty_until > now + (self._burst - 1) * SECONDS_PER_WARNING:
            return False
        self._empty_until = max(self._empty_until, now) + SECONDS_PER_WARNING
        return True
