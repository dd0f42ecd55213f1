"""Estimates, and their table for a file or for a paper."""

import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from astropy.table import MaskedColumn, Table

FORMAT, FORMAT_VERSION = "THCOMP-TABLE", 1
_IN_LATEX = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}"}
_UNITS = {
    "erg / (cm2 s)": r"erg\,cm$^{-2}$\,s$^{-1}$",
    "erg / s": r"erg\,s$^{-1}$",
    "1e22/cm2": r"$10^{22}$\,cm$^{-2}$",
    "Rg": r"$GM/c^2$",
}


class Estimate(NamedTuple):
    """A best value and its interval. An end is None if the data set no bound on that side."""

    value: float
    low: float | None
    high: float | None
    unit: str = ""

    def scaled(self, factor: float, unit: str) -> "Estimate":
        """Return the estimate times a positive factor, in another unit."""
        low, high = (None if end is None else factor * end for end in (self.low, self.high))
        return Estimate(factor * self.value, low, high, unit)

    def __str__(self) -> str:
        return f"{self.value:.5g} ({interval_text(self.low, self.high)}) {self.unit}".strip()


def interval_text(low: float | None, high: float | None) -> str:
    """Return an interval in words."""
    if low is None:
        return "unconstrained" if high is None else f"< {high:.5g}"
    return f"> {low:.5g}" if high is None else f"{low:.5g} to {high:.5g}"


def escaped(text: str) -> str:
    """Return text that LaTeX prints as it is."""
    return re.sub(r"[\\^~&%$#_{}]", lambda found: _IN_LATEX.get(found[0], f"\\{found[0]}"), text)


def _power_of_ten(size: float) -> int:
    """Return the power that is taken out of a number, which is 0 if it is of an ordinary size."""
    power = math.floor(math.log10(size)) if 0 < size < math.inf else 0
    return 0 if -3 < power < 4 else power


def in_latex(estimate: Estimate, is_frozen: bool = False) -> str:
    """Return a value with its errors, rounded to two digits of the smaller; or else its limit."""
    value, low, high, _ = estimate
    if low is None or high is None or not low < value < high:
        signs = {True: ("", value), False: ("<", high) if low is None else (">", low)}
        sign, shown = signs[is_frozen or low == high]
        power = _power_of_ten(abs(shown or 0))
        text = f"{sign}{shown / 10**power:.4g}" + rf"\times10^{{{power}}}" * bool(power)
        return f"${text}$" + (
            " (fixed)" if is_frozen else " (unconstrained)" * (low is high is None)
        )
    power = _power_of_ten(max(abs(value), high - low))
    middle, down, up = np.array([value, value - low, high - value]) / 10.0**power
    digits = max(1 - math.floor(math.log10(min(down, up))), 0)
    text = f"{middle:.{digits}f}^{{+{up:.{digits}f}}}_{{-{down:.{digits}f}}}"
    return rf"$({text})\times10^{{{power}}}$" if power else f"${text}$"


def table_of(rows: Mapping[str, Estimate], frozen: set[str], meta: dict[str, Any]) -> Table:
    """Return a table of numbers, in which an end that the data don't set is masked."""
    values, lows, highs, units = zip(*rows.values(), strict=True)
    ends = [
        MaskedColumn(
            [np.nan if end is None else end for end in each], mask=[e is None for e in each]
        )
        for each in (lows, highs)
    ]
    return Table(
        [list(rows), values, *ends, units, [name in frozen for name in rows]],
        names=["name", "value", "low", "high", "unit", "frozen"],
        meta={"FORMAT": FORMAT, "FORMATV": FORMAT_VERSION} | meta,
    )


def latex_table_of(rows: Mapping[str, Estimate], frozen: set[str], meta: dict[str, Any]) -> Table:
    """Return a table of LaTeX's own text, which ends with the statistic."""
    cells = [
        (escaped(name), in_latex(each, name in frozen), _UNITS.get(each.unit, escaped(each.unit)))
        for name, each in rows.items()
    ]
    cells.append((f"{escaped(meta['STAT'])} / dof", f"{meta['STATVAL']:.1f} / {meta['DOF']}", ""))
    return Table(rows=cells, names=["Quantity", rf"Value ({meta['SIGMA']:g}$\sigma$)", "Unit"])
