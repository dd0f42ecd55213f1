"""The direct solution: the gas and the transfer in turn, until the emergent light has settled."""

from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.special import roots_sh_legendre

from sherpa_thcomp.numerics.arrays import FloatArray

from .acceleration import with_reemission
from .atoms import read_ions
from .compton import Recoil
from .gas import Gas, Plasma
from .grids import DENSITY, Grids, grids
from .rates import Rates
from .transfer import MOMENTS, Transfer

ERG = 6.241509e8  # keV
# keV. The source's flux between these gives ξ, and none of it is taken from outside them.
BAND = (0.1, 1000.0)
# Iterations end when no part of the X-ray spectrum has moved by more than this, twice running,
# and the layers' surpluses of energy add up to less than this part of the source's.
TOLERANCE = 8e-3
MOST_ITERATIONS = 300
# Each part of the light is then solved on its own, in this many sweeps.
_LAST_SWEEPS = 6
# The spectrum is watched in bands of about 10%, between these energies in keV.
_WATCHED = np.geomspace(0.3, 100, 60)


class Solution(NamedTuple):
    """A slab in balance with its source.

    Attributes
    ----------
    source : (cells,)
        The photons that fall on it, per cm² and second.
    field
        Its light, as `transfer` holds it.
    iterations
        How many it took. `MOST_ITERATIONS` means that it had not settled.
    surplus
        The layers' heating less their cooling, as a part of the source's energy.
    """

    source: FloatArray
    gas: Gas
    field: FloatArray
    iterations: int = 0
    surplus: float = 0.0


class Light(NamedTuple):
    """The photons that leave per unit of μ, (views, cells): the source's own, and the gas's."""

    scattered: FloatArray
    emitted: FloatArray


def in_band(edges: FloatArray) -> FloatArray:
    """Return the part of each cell that is within `BAND`."""
    return np.diff(np.log(np.clip(edges, *BAND))) / np.diff(np.log(edges))


class Slab:
    """The solver, for the atomic data in a folder."""

    def __init__(self, atomic_data: Path, cells: Grids | None = None) -> None:
        self.grids = cells or grids()
        self.rates = Rates(read_ions(atomic_data), self.grids)
        self._recoil = Recoil(self.grids, MOMENTS)

    def at_ionization(self, photons: FloatArray, log_xi: float) -> FloatArray:
        """Return a source's photons in the cells, cut to `BAND` and scaled to ξ = 4πF / n."""
        inside = photons * in_band(self.grids.edges)
        return inside * 10**log_xi * DENSITY / (4 * np.pi) * ERG / (inside @ self.grids.energies)

    def _first_guess(self, plasma: Plasma, source: FloatArray, start: Solution | None) -> Solution:
        power = source @ self.grids.energies
        if not start:
            gas = plasma.stripped(kT=0.01 * np.sqrt(4 * np.pi * power / (ERG * DENSITY)))
            return Solution(source, gas, np.zeros((MOMENTS, *gas.emission.shape)))
        brighter = power / (start.source @ self.grids.energies)
        gas = start.gas._replace(emission=start.gas.emission * brighter)
        return Solution(source, gas, start.field * brighter)

    def solve(self, source: FloatArray, iron: float, start: Solution | None = None) -> Solution:
        """Return the balance under a source, for iron over solar.

        A thick, cold layer can shield itself, and so stay cold where a hot one would stay hot.
        Give a `start` of higher ξ, or none, to get the hot state always.
        """
        plasma, energies = Plasma(self.rates, iron), self.grids.energies
        _, gas, field, *_ = self._first_guess(plasma, source, start)
        bands, rising, calm = np.searchsorted(energies, _WATCHED), np.inf, 0
        for iteration in count(1):
            transfer = Transfer(self.grids, self._recoil, gas)
            direct = transfer.unscattered(source)
            field = transfer.improved(field, direct, gas.emission)
            light = transfer.radiation(field)

            last, rising = rising, np.add.reduceat((field - direct)[0, 0] * energies, bands)[:-1]
            moved = np.abs(rising - last) / (np.abs(rising) + 1e-6 * rising.max())
            surplus = gas.surplus(light, energies) @ self.grids.thicknesses / (source @ energies)
            calm = calm + 1 if max(moved.max(), abs(surplus)) < TOLERANCE else 0
            if calm == 2 or iteration == MOST_ITERATIONS:
                break
            if gas.emission.any():
                light = with_reemission(self.grids, gas, light)
            gas = plasma.balanced(light, gas)
        return Solution(source, gas, field, iteration, float(surplus))

    def light(self, solution: Solution, mu: FloatArray) -> Light:
        """Return the light that leaves at these cosines from the normal."""
        transfer = Transfer(self.grids, self._recoil, solution.gas)

        def part(direct: FloatArray, emission: FloatArray) -> FloatArray:
            field = direct
            for _ in range(_LAST_SWEEPS):
                field = transfer.improved(field, direct, emission)
            return transfer.emergent(field, emission, mu)

        direct, emission = transfer.unscattered(solution.source), solution.gas.emission
        return Light(part(direct, 0 * emission), part(0 * direct, emission))

    def energy_returned(self, solution: Solution) -> float:
        """Return the energy that leaves, summed over angles of its own, over that which falls."""
        mu, weights = roots_sh_legendre(8)
        leaving = weights @ sum(self.light(solution, mu))
        return float(leaving @ self.grids.energies / (solution.source @ self.grids.energies))
