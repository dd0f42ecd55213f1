"""How far a model is from Monte Carlo, near a given cloud."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from ..common.inputs import one_number, one_of
from ..declarations.catalogue import COMPTONIZING, HYBRID, IN_SHERPA
from ..numerics.arrays import FloatArray
from .cases import Case
from .comparison import cases_of, prediction, ratios, slab_bins
from .reference import reference_of

# The paper's measure of where the kinetic model is good.
TRUSTED = 0.1
# A point this near the map's edge, in the logarithm, is on it.
_ROUNDING = 1e-6
_WHERE = {
    "thcompslab": "at its bright energies and up to 85 degrees",
    "thcorona": "at worst, at its bright energies and up to 85 degrees",
    "hycomp": "at worst, at its bright energies",
    "hycorona": "at worst, at its bright energies and up to 85 degrees",
}


@dataclass(frozen=True)
class ExpectedError:
    """How a model compares with Monte Carlo over (0.1-5) kT_e, for soft seed photons.

    Attributes
    ----------
    ratio : float
        The mean of model / Monte Carlo; NaN outside the reference set.
    deviation : float
        The mean of abs(model / Monte Carlo - 1); NaN outside the reference set.
    model : str
        Its name. The exact models' figures are mostly the Monte Carlo's own noise.
    """

    ratio: float
    deviation: float
    model: str = "thcomp"

    @property
    def trusted(self) -> bool:
        """Whether the deviation is known to be 10% or less."""
        return self.deviation <= TRUSTED

    def __str__(self) -> str:
        kinetic = self.model == "thcomp"
        if np.isnan(self.ratio):
            temperatures, depths, _ = accuracy_map(self.model)
            return (
                f"{self.model}'s error is mapped only for kT_e {temperatures[0]:g}-"
                f"{temperatures[-1]:g} keV and tau {depths[0]:g}-{depths[-1]:g}: "
                + ("compare with thcompexact" if kinetic else "simulate this cloud to compare")
            )
        return (
            f"{self.model} is {self.deviation:.{0 if kinetic else 1}%} off Monte Carlo "
            + _WHERE.get(self.model, "over (0.1-5) kT_e")
            + f" here (mean ratio {self.ratio:.2f})"
            + (": use thcompexact" if kinetic and not self.trusted else "")
        )


def _ratio_and_deviation(model: str, case: Case) -> tuple[float, float]:
    if IN_SHERPA[model].is_polarized:
        where, departure, _ = slab_bins(case)
        ratio = 1 + departure[0, where]
    else:
        band = case.bright(reference_of(case).spectrum) if case.tail else case.thermal_band
        ratio = ratios(prediction(model, case), case, band)[0]
    return ratio.mean(), np.abs(ratio - 1).mean()


@cache
def accuracy_map(model: str) -> tuple[list[float], list[float], FloatArray]:
    """Return the map's temperatures and depths, and at each pair the mean ratio and deviation."""
    every = cases_of(model).values()
    if model == "thcorona" or model in HYBRID:
        # Its cases are scattered through five dimensions or more, so the worst stands for all.
        worst = max((_ratio_and_deviation(model, case) for case in every), key=lambda pair: pair[1])
        kT_e, tau = zip(*((case.kT_e, case.tau) for case in every), strict=True)
        return [min(kT_e), max(kT_e)], [min(tau), max(tau)], np.tile(worst, (2, 2, 1))
    grid = {(case.kT_e, case.tau): case for case in every if case.family in ("map", "slab")}
    temperatures, depths = (sorted(set(axis)) for axis in zip(*grid, strict=True))
    values = [[_ratio_and_deviation(model, grid[t, tau]) for tau in depths] for t in temperatures]
    return temperatures, depths, np.array(values)


def expected_error(kT_e: float, tau: float, model: str = "thcomp") -> ExpectedError:
    """Return a model's expected error, interpolated in the Monte Carlo reference set.

    Parameters
    ----------
    kT_e : float
        Electron temperature, keV. The set covers 5 to 500; for "thcompslab" 1 to 500, and for
        "thcorona" 5 to 400.
    tau : float
        Thomson optical depth. The set covers 0.2 to 10; for "thcompslab" 0.1 to 10, and for
        "thcorona" 0.1 to 5.
    model : {"thcomp", "thcompexact", "thcompslab", "thcorona", "hycomp", "hycorona"}, optional
        The model. For the last three, the figures are those of the worst case, at any β, reflection
        and tail. Those with a tail cover 1 to 500 keV, and a τ from 0.05 to 30, or to 5 in a slab.

    Returns
    -------
    ExpectedError
        For a 0.1 keV blackbody seed. Printing it gives a sentence of advice.
    """
    point = np.log([one_number(kT_e, "kT_e", 1e-9, 1e9, "keV"), one_number(tau, "tau", 1e-9, 1e9)])
    # The orbit adds under 0.5% to the error of the local light.
    local = one_of(model, "model", (*COMPTONIZING, *HYBRID)).replace("kerrcorona", "thcorona")
    temperatures, depths, values = accuracy_map(local)
    axes = (np.log(temperatures), np.log(depths))
    nearest = np.clip(point, [axis[0] for axis in axes], [axis[-1] for axis in axes])
    point = np.where(np.abs(point - nearest) < _ROUNDING, nearest, point)
    ratio, deviation = RegularGridInterpolator(axes, values, bounds_error=False)(point)[0]
    return ExpectedError(float(ratio), float(deviation), local)
