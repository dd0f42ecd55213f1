"""The cold disc's matter: ionised H and He, and neutral metals with solar abundances."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from ..numerics.arrays import FloatArray
from ..tables import bundled

THOMSON = 6.6524587e-25  # cm²
ELECTRONS_PER_HYDROGEN = 1.209

IRON_EDGE = 7.112  # keV
# Iron's Kα and Kβ, keV, and the share of each.
IRON_LINES = (6.400, 7.058)
LINE_SHARES = (0.88, 0.12)
# Each is a blend: Kα₁ and Kα₂ are 13 eV apart, and Kβ has a satellite about as far away. One smooth
# profile stands for it, this wide at its foot in ln E. That gives Kα its true spread, of 6.3 eV.
LINE_WIDTH = 5.2e-3
# The line photons for each that iron absorbs above its edge: the K shell's part, times its yield.
FLUORESCENCE = (1 - 1 / 7.89) * 0.351
# Edges that raise the absorption by less than this factor are smoothed over.
_LEAST_JUMP = 1.005
# Bins across a line's profile, which a calorimeter can resolve.
_BINS_IN_LINE = 15

_FILE = bundled.folder("data") / "photoabsorption.txt"


@cache
def log_table() -> FloatArray:
    """Return ln of keV, and of the metals' and iron's absorption per electron over σ_T.

    An edge is two columns of one energy. The table goes on to 1e-8 keV flat, where all is absorbed
    in any case, and to 1e12 keV as a power law, where nothing is.
    """
    energy, *columns = np.loadtxt(_FILE, unpack=True)
    table = np.log([energy, *(np.array(columns) / (THOMSON * ELECTRONS_PER_HYDROGEN))])
    first = np.r_[np.log(1e-8), table[1:, 0]]
    slopes = (table[:, -1] - table[:, -2]) / (table[0, -1] - table[0, -2])
    last = table[:, -1] + slopes * (np.log(1e12) - table[0, -1])
    return np.column_stack([first, table, last])


def absorption(energy: ArrayLike) -> tuple[FloatArray, FloatArray]:
    """Return the cross-sections of the other metals and of solar iron, as in `log_table`."""
    knots, metals, iron = log_table()
    x = np.log(energy)
    return np.exp(np.interp(x, knots, metals)), np.exp(np.interp(x, knots, iron))


def absorption_edges() -> FloatArray:
    """Return the energies, keV, at which the absorption rises by `_LEAST_JUMP` or more."""
    knots, metals, iron = log_table()
    total = np.exp(metals) + np.exp(iron)
    return np.exp(knots[1:][(np.diff(knots) == 0) & (total[1:] > _LEAST_JUMP * total[:-1])])


def sharp_edges() -> FloatArray:
    """Return the edges, keV, of bins that hold the absorption edges and the lines' profiles."""
    across = np.exp(LINE_WIDTH * np.linspace(-0.5, 0.5, _BINS_IN_LINE + 1))
    return np.sort(np.append(absorption_edges(), np.outer(IRON_LINES, across)))
