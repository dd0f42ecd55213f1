"""Each model's deviation from the reference cases."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from ..common.inputs import one_number, one_of
from ..common.physics import FloatArray
from ..convolution.bins import from_edges
from ..convolution.clouds import Solver
from ..convolution.convolve import convolve
from ..exact import EXACT
from ..kinetic import KINETIC
from .cases import Case, cases
from .reference import references

MODELS = ("thcomp", "thcompexact")

# The exact model: on average, in any one bin, and in one bin of a line's shoulder.
_MEAN, _ANY_BIN, _SHOULDER = 0.01, 0.03, 0.05
# The kinetic model may move from its known deviation by its own numerical accuracy.
_DRIFT = 0.003
# The paper's measure of where the kinetic model is good.
_TRUSTED = 0.1
# In the far tails of thin, cool clouds, bins noisier than this say nothing.
_MEASURED = 0.2


def prediction(model: str, case: Case) -> FloatArray:
    """Return a model's spectrum for a case, for one seed photon."""
    solver: Solver = KINETIC if model == "thcomp" else EXACT[case.seed_distribution]
    # Not through `checked_cloud`: the paper's coldest case is below the exact model's public range.
    bins, cloud = from_edges(case.edges), (float(case.kT_e), float(case.tau))
    photons = convolve(solver, bins, case.seed, cloud, seed_band=case.seed_band)[0]
    return photons / references()[case.name].seed_total


def ratios(photons: FloatArray, case: Case, where: np.ndarray) -> tuple[FloatArray, FloatArray]:
    """Return photons / Monte Carlo and its noise, in those of the bins that were measured."""
    reference = references()[case.name]
    where = where & (reference.error < _MEASURED * reference.spectrum)
    spectrum = reference.spectrum[where]
    return photons[where] / spectrum, reference.error[where] / spectrum


@dataclass(frozen=True)
class Check:
    """One model against one case, wherever E·F_E is above 1e-3 of its peak.

    Attributes
    ----------
    model, case : str
        Their names.
    deviation : float
        The mean of abs(model / Monte Carlo - 1).
    worst : float
        The largest such value, less three times the bin's noise.
    passed : bool
        Whether the model is within its tolerances.
    """

    model: str
    case: str
    deviation: float
    worst: float
    passed: bool


def check(model: str, case: Case) -> Check:
    """Hold a model to a case."""
    bright = case.bright(references()[case.name].spectrum)
    ratio, noise = ratios(prediction(model, case), case, bright)
    deviation, worst = np.abs(ratio - 1).mean(), np.maximum(np.abs(ratio - 1) - 3 * noise, 0).max()
    if model == "thcomp":
        passed = abs(deviation - case.thcomp_deviation) <= _DRIFT
    else:
        passed = deviation <= _MEAN and worst <= (_SHOULDER if case.family == "line" else _ANY_BIN)
    return Check(model, case.name, float(deviation), float(worst), bool(passed))


def validate(model: str) -> Iterator[Check]:
    """Hold a model to every reference case.

    ``thcompexact`` must be within 1% on average, and in every bin within 3% (5% for a line) plus
    three times the noise. ``thcomp`` must keep its known deviation in each case, to 0.3%.

    Parameters
    ----------
    model : {"thcomp", "thcompexact"}
        The model.

    Returns
    -------
    iterator of Check
        One for each case.
    """
    one_of(model, "model", MODELS)
    return (check(model, case) for case in cases().values())


@dataclass(frozen=True)
class ExpectedError:
    """How `thcomp` compares with Monte Carlo over (0.1-5) kT_e, for soft seed photons.

    Attributes
    ----------
    ratio : float
        The mean of thcomp / Monte Carlo; NaN outside the reference set.
    deviation : float
        The mean of abs(thcomp / Monte Carlo - 1); NaN outside the reference set.
    """

    ratio: float
    deviation: float

    @property
    def trusted(self) -> bool:
        """Whether the deviation is known to be 10% or less."""
        return self.deviation <= _TRUSTED

    def __str__(self) -> str:
        if np.isnan(self.ratio):
            temperatures, depths, _ = accuracy_map("thcomp")
            return (
                f"thcomp's error is mapped only for kT_e {temperatures[0]:g}-{temperatures[-1]:g} "
                f"keV and tau {depths[0]:g}-{depths[-1]:g}: compare with thcompexact"
            )
        return (
            f"thcomp is {self.deviation:.0%} off Monte Carlo over (0.1-5) kT_e here "
            f"(mean ratio {self.ratio:.2f})" + ("" if self.trusted else ": use thcompexact")
        )


@cache
def accuracy_map(model: str) -> tuple[list[float], list[float], FloatArray]:
    """Return the map's temperatures and depths, and at each pair the mean ratio and deviation."""
    grid = {(case.kT_e, case.tau): case for case in cases().values() if case.family == "map"}
    temperatures, depths = (sorted(set(axis)) for axis in zip(*grid, strict=True))
    values = np.empty((len(temperatures), len(depths), 2))
    for i, j in np.ndindex(values.shape[:2]):
        case = grid[temperatures[i], depths[j]]
        ratio = ratios(prediction(model, case), case, case.thermal_band)[0]
        values[i, j] = ratio.mean(), np.abs(ratio - 1).mean()
    return temperatures, depths, values


def expected_error(kT_e: float, tau: float) -> ExpectedError:
    """Return `thcomp`'s expected error, interpolated in the Monte Carlo reference set.

    Parameters
    ----------
    kT_e : float
        Electron temperature, keV. The set covers 5 to 500.
    tau : float
        Radial Thomson optical depth. The set covers 0.2 to 10.

    Returns
    -------
    ExpectedError
        For a 0.1 keV blackbody seed. Printing it gives a sentence of advice.
    """
    point = np.log([one_number(kT_e, "kT_e", 1e-9, 1e9, "keV"), one_number(tau, "tau", 1e-9, 1e9)])
    temperatures, depths, values = accuracy_map("thcomp")
    axes = (np.log(temperatures), np.log(depths))
    ratio, deviation = RegularGridInterpolator(axes, values, bounds_error=False)(point)[0]
    return ExpectedError(float(ratio), float(deviation))
