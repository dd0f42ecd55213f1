"""A table as it was found in a file, and what its columns' names mean."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..numerics.arrays import FloatArray

MAX_ROWS = 1_000_000

_AXIS = r"(e|en|energ|energy|energies|x|nu|freq|frequency|wave|wavelength|lambda|lam|wl|bin)"
_EDGE = r"(edge|bound)?"
_ROLES = {
    "lo": rf"{_AXIS}?(lo|low|lower|min|left|start){_AXIS}?{_EDGE}",
    "hi": rf"{_AXIS}?(hi|high|upper|max|right|stop){_AXIS}?{_EDGE}",
    "energy": rf"(photon)?{_AXIS}(mid|centre|center)?",
    # These stand beside the photons in the spectrum command's own files.
    "part": r"q|u|degree|angle|reflected",
    "error": r".*(err|error|errors|sigma|unc|uncertainty)|err.*",
}


def plain_name(name: str) -> str:
    """Return a column's name with no case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", name.lower())


def role(name: str) -> str:
    """Return what a column's name says that it holds: one of `_ROLES`, or else "value"."""
    matches = (r for r, pattern in _ROLES.items() if re.fullmatch(pattern, plain_name(name)))
    return next(matches, "value")


def is_logarithm(name: str) -> bool:
    """Return whether a column's name, such as log_E, logF or flux_log10, says that it is one."""
    return bool(re.fullmatch(r"(log|lg|ln).*|.*(log|log10|dex)", plain_name(name)))


class SeedFileError(ValueError):
    """A fault in a seed file, to which `read_seed` adds the file's name."""


@dataclass
class Columns:
    """Columns of numbers, with NaN for a cell that is none.

    `names` and `units` are empty strings where the file gives none. `places` has each row's line
    in a text file or number in a FITS table, and `faults` the text of cells that are not numbers.
    """

    data: FloatArray
    names: Sequence[str]
    units: Sequence[str]
    places: Sequence[int]
    place_word: str = "line"
    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    # QDP: the second column is half the width of the bin around the first.
    half_widths: bool = False

    def fault_at(self, row: int, message: str) -> SeedFileError:
        """Return the error for a fault in a row."""
        return SeedFileError(f"{self.place_word} {self.places[row]}: {message}")

    def is_text(self, column: int) -> bool:
        """Return whether a column has words and no numbers."""
        words = (text for (_, at), text in self.faults.items() if at == column)
        return bool(np.isnan(self.data[:, column]).all()) and any(words)

    def checked(self, column: int) -> FloatArray:
        """Return a column, once all its cells are numbers that are not negative."""
        values = self.data[:, column]
        bad = np.flatnonzero(~(np.isfinite(values) & (values >= 0)))
        if bad.size:
            row = int(bad[0])
            text = self.faults.get((row, column), f"{values[row]:g}")
            kind = "negative" if values[row] < 0 else "not a number"
            cause = f"is {text[:30]!r}, which is {kind}" if text else "is empty"
            raise self.fault_at(row, f"column {column + 1} {cause}: correct it or remove the row")
        return values
