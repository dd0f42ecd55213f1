"""Each model's deviation from the reference cases."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..common.inputs import ThcompWarning, one_of
from ..declarations.records import Corona, Medium, Parameters
from ..evaluate import evaluate
from ..exact import SPHERES
from ..kinetic import KINETIC
from ..numerics.arrays import FloatArray
from ..pipeline.arguments import checked_electrons
from ..pipeline.bins import from_edges
from .cases import Case, cases
from .reference import reference_of, slab_references
from .slabs import SCATTERINGS, slab_prediction

# Each model's kind of case.
_KINDS = {
    "thcomp": "cases",
    "thcompexact": "cases",
    "thcompslab": "slabs",
    "thcorona": "coronae",
    "coldrefl": "discs",
    "hycomp": "tails",
    "hycorona": "tail_coronae",
}
MODELS = tuple(_KINDS)

# The exact model: on average, in any one bin, and in one bin of a line's shoulder.
_MEAN, _ANY_BIN, _SHOULDER = 0.01, 0.03, 0.05
# The kinetic model may move from its known deviation by its own numerical accuracy.
_DRIFT = 0.003
# In the far tails of thin, cool clouds, bins noisier than this say nothing.
_MEASURED = 0.2
# The slab's Q / I, beyond its noise. Among so many bins, noise reaches 4 errors.
_DEGREE, _SLAB_ERRORS = 0.002, 4
# A slab's bins are also in angle, and errors above this are themselves too uncertain to judge by.
_SLAB_MEASURED = 0.05


def cases_of(model: str) -> dict[str, Case]:
    """Return the cases that a model is held to, by name."""
    return cases(_KINDS[model])


def prediction(model: str, case: Case) -> FloatArray:
    """Return a model's spectrum for a case, for one seed photon."""
    solver = KINETIC if model == "thcomp" else SPHERES[case.seed_distribution]
    # Unchecked, since the paper's coldest case is below the exact model's public range.
    corona = Corona(checked_electrons(float(case.kT_e), case.tail), Medium(float(case.tau)))
    bins = from_edges(case.edges)
    photons = evaluate(solver, Parameters(corona), bins, case.seed, case.seed_band).stokes[0]
    return photons / reference_of(case).seed_total


def ratios(photons: FloatArray, case: Case, where: np.ndarray) -> tuple[FloatArray, FloatArray]:
    """Return photons / Monte Carlo and its noise, in those of the bins that were measured."""
    reference = reference_of(case)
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
    degree : float or None
        For a slab, the largest difference in Q / I beyond noise: in any bin, or in the mean over
        energy at any inclination. Its `deviation` too has the noise's share taken off.
    """

    model: str
    case: str
    deviation: float
    worst: float
    passed: bool
    degree: float | None = None


def slab_bins(case: Case) -> tuple[np.ndarray, FloatArray, FloatArray]:
    """Return the bright (angle, energy) bins, then departures and noise in ln I and in Q / I."""
    reference = slab_references()[case.name]
    # The errors that the model warns of are the ones that are being measured.
    with warnings.catch_warnings(action="ignore", category=ThcompWarning):
        model = slab_prediction(case)
    intensity, q = reference.stokes
    where = np.array([case.bright(row) for row in intensity])
    where &= reference.error[0] < _SLAB_MEASURED * intensity
    intensity = np.where(where, intensity, 1.0)
    degree = model[1] / np.maximum(model[0], 1e-300) - q / intensity
    return where, np.array([model[0] / intensity - 1, degree]), reference.error / intensity


def check_slab(model: str, case: Case) -> Check:
    """Hold a slab or a disc to a case, at every inclination."""
    where, departure, noise = slab_bins(case)
    # Noise alone gives a mean size of 0.8 of itself.
    deviation = max(np.mean((np.abs(departure[0]) - 0.8 * noise[0])[where]), 0)
    worst, degree = np.maximum(np.abs(departure) - _SLAB_ERRORS * noise, 0)[:, where].max(axis=1)
    weights = np.where(where, noise[1] + 1e-4, np.inf) ** -2
    for row, weight in zip(departure[1], weights, strict=True):
        if weight.any():
            degree = max(
                degree, abs(row @ weight) / weight.sum() - _SLAB_ERRORS * weight.sum() ** -0.5
            )
    passed = max(deviation, worst) <= _MEAN and degree <= _DEGREE
    return Check(model, case.name, float(deviation), float(worst), bool(passed), float(degree))


def check(model: str, case: Case) -> Check:
    """Hold a model to a case."""
    if _KINDS[model] in SCATTERINGS:
        return check_slab(model, case)
    bright = case.bright(reference_of(case).spectrum)
    ratio, noise = ratios(prediction(model, case), case, bright)
    deviation, worst = np.abs(ratio - 1).mean(), np.maximum(np.abs(ratio - 1) - 3 * noise, 0).max()
    if model == "thcomp":
        passed = abs(deviation - case.thcomp_deviation) <= _DRIFT
    elif case.tail:
        # Its far end is noisy, since so few electrons make it. Noise gives 0.8 of itself.
        deviation = max(deviation - 0.8 * noise.mean(), 0)
        passed = max(deviation, worst) <= _MEAN
    else:
        # Noise alone gives a mean of 0.8 of itself, and only the thickest clouds have 1% of it.
        passed = deviation <= max(_MEAN, 1.2 * noise.mean() * (case.tau > 30))
        passed &= worst <= (_SHOULDER if case.family == "line" else _ANY_BIN)
    return Check(model, case.name, float(deviation), float(worst), bool(passed))


def validate(model: str) -> Iterator[Check]:
    """Hold a model to every reference case.

    ``thcompexact`` must be within 1% on average, and in every bin within 3% (5% for a line) plus
    three times the noise. ``thcomp`` must keep its known deviation in each case, to 0.3%.
    The polarized models must be within 1% in every bin, and their Q / I within 0.2 points, beyond
    noise. So must ``hycomp``, in I.

    Parameters
    ----------
    model : {"thcomp", "thcompexact", "thcompslab", "thcorona", "coldrefl", "hycomp", "hycorona"}
        The model.

    Returns
    -------
    iterator of Check
        One for each case.
    """
    one_of(model, "model", MODELS)
    return (check(model, case) for case in cases_of(model).values())
