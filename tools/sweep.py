"""The convergence sweep: each exact model against itself, solved far more finely.

``make sweep`` runs it all, and prints the figures of ``docs/accuracy.md``.
"""

import argparse
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from scipy.signal import savgol_filter
from tqdm import tqdm

from sherpa_thcomp.common.inputs import ThcompWarning
from sherpa_thcomp.declarations.records import ALL_STOKES, Parameters, View
from sherpa_thcomp.evaluate import evaluate
from sherpa_thcomp.exact import DISC, SLAB, frequency_response
from sherpa_thcomp.exact.slab.solver import budget_of
from sherpa_thcomp.numerics.arrays import FloatArray
from sherpa_thcomp.pipeline.bins import from_edges
from sherpa_thcomp.pipeline.reporting import report as warn_of
from sherpa_thcomp.timing.exact import response_of
from tools import converged
from tools.trials import FAMILIES, WITH_TAILS, Trial, at_random, corners, extras

_BAND = (1e-5, 1e6)
# A bin counts if its E·F_E is this part of the peak's; for a bare disc, of the source's there.
_BRIGHT, _REFLECTED = 1e-3, 0.01
# A ripple is what a quartic through this many bins, half an e-fold of energy, leaves over.
_RIPPLE_BINS = 21


class Errors(NamedTuple):
    """The worst in any bright bin and any view. Each is a fraction."""

    intensity: float = 0.0
    degree: float = 0.0
    ripple: float = 0.0
    # Photons that are unaccounted for, before the result is rescaled.
    imbalance: float = 0.0
    # Of the response at the highest frequency and at a fifth of it, over the steady light.
    lag: float = 0.0


LIMITS = Errors(intensity=0.005, degree=0.001, ripple=0.001, imbalance=0.001, lag=0.01)
# A disc's edges and lines leave no smooth continuum to judge ripples against, and a tail's nodes
# are coarse.
WIDER_LIMITS = LIMITS._replace(intensity=0.01, degree=0.002, ripple=0.01)


class Measured(NamedTuple):
    """A trial's errors, the energy in keV of the worst in I, and whether the model warned."""

    trial: Trial
    errors: Errors
    worst_at: float
    warned: bool

    @property
    def passed(self) -> bool:
        """Whether every error is within its limit."""
        electrons, _, disc = self.trial.corona
        limits = WIDER_LIMITS if disc.reflection or electrons.gamma_max else LIMITS
        return all(error <= limit for error, limit in zip(self.errors, limits, strict=True))


def _spectra(solver: Any, trial: Trial) -> np.ndarray:
    """Return shape (Stokes, views, bins); or if it is timed, (1, 0 and frequencies, bins)."""
    # Bins past the trial's band are left empty, since the model may warn of them.
    bins = from_edges(trial.edges[trial.band[1] >= trial.edges])
    if trial.timed:
        frequencies = frequency_response.HIGHEST_FREQUENCY[trial.family] * np.array([0, 0.2, 1])
        varied = response_of(
            solver, Parameters(trial.corona), trial.seed, _BAND, bins, frequencies, True
        )
        return varied.values[None]
    views = np.array(trial.inclinations if solver.is_polarized else [0.0])
    given = Parameters(trial.corona, View(inclination=views, stokes=ALL_STOKES))
    stokes, diagnostics, *_ = evaluate(solver, given, bins, trial.seed, _BAND)
    warn_of(diagnostics)
    return np.pad(stokes, ((0, 0), (0, 0), (0, trial.edges.size - 1 - bins.lo.size)))


def converged_spectra(trial: Trial) -> np.ndarray:
    """Return what the finer solver gives."""
    usual = FAMILIES[trial.family]
    like = converged.timing_solver_like if trial.timed else converged.solver_like
    with warnings.catch_warnings(action="ignore", category=ThcompWarning):
        return _spectra(
            converged.bare_disc() if usual is DISC else like(usual, trial.corona), trial
        )


def _bright(trial: Trial, intensity: FloatArray) -> np.ndarray:
    lo, hi = trial.edges[:-1], trial.edges[1:]
    flux = intensity * hi
    if trial.family != "disc":
        return flux > _BRIGHT * flux.max(axis=1, keepdims=True)
    source = trial.seed(lo, hi) * hi
    return (flux > _REFLECTED * source) & (source > _BRIGHT * source.max())


def _ripple(departure: FloatArray, bright: np.ndarray) -> float:
    rough = departure - savgol_filter(departure, _RIPPLE_BINS, 4)
    # Only where the whole window is bright.
    inside = savgol_filter(bright.astype(float), _RIPPLE_BINS, 0) > 0.999
    return float(np.abs(rough[inside]).max(initial=0))


def _imbalance(trial: Trial) -> float:
    solver = FAMILIES[trial.family]
    if solver is DISC:
        return 0.0
    parts = solver.solve_for(trial.seed, _BAND, trial.corona)
    rescaled = max(abs(part.solution.balance - 1) for part in parts)
    if solver is not SLAB:
        return rescaled
    seed, top, falling, reflected = (photons for photons, _ in budget_of(parts, trial.corona))
    return rescaled + abs((top + falling - reflected) / seed - 1)


def measure(trial: Trial) -> Measured:
    """Solve a trial both ways, and compare them."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ThcompWarning)
        usual = _spectra(FAMILIES[trial.family], trial)
    truth = converged_spectra(trial._replace(band=(0.0, np.inf)))
    steady = slice(1 if trial.timed else None)
    bright = _bright(trial, truth[0, steady].real)
    bright &= (trial.band[0] <= trial.edges[:-1]) & (trial.band[1] >= trial.edges[1:])
    intensity, true_intensity = (np.where(bright, s[0, steady].real, 1.0) for s in (usual, truth))
    if trial.timed:
        departure = np.abs(usual[0] / intensity - truth[0] / true_intensity) * bright
        errors = Errors(lag=float(departure.max()))
    else:
        departure = intensity / true_intensity - 1
        degree = usual[1:] / np.maximum(intensity, 1e-300) - truth[1:] / true_intensity
        errors = Errors(
            intensity=float(np.abs(departure).max()),
            degree=float(np.abs(degree * bright).max(initial=0)),
            ripple=_ripple(departure, bright),
            imbalance=_imbalance(trial),
        )
    return Measured(
        trial, errors, trial.edges[np.abs(departure).max(axis=0).argmax()], bool(caught)
    )


def _row(label: str, errors: Errors) -> str:
    return f"{label:<28}" + "".join(f"{100 * error:>11.3f}" for error in errors)


def report(name: str, results: list[Measured]) -> str:
    """Return the worst of each error among trials that gave no warning, and those over a limit."""
    silent = [result for result in results if not result.warned]
    worst = Errors(*np.max([Errors(), *(result.errors for result in silent)], axis=0))
    rows = [_row(f"{name} ({len(silent)}, {len(results) - len(silent)} warned)", worst)]
    for result in silent:
        if not result.passed:
            rows.append(f"{_row('', result.errors)}  at {result.worst_at:.3g} keV; {result.trial}")
    return "\n".join(rows)


def main() -> None:
    """Run the sweep."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", default=list(FAMILIES))
    parser.add_argument("--random", type=int, default=24, help="random trials in each family")
    arguments = parser.parse_args()
    print(f"{'worst, in per cent':<28}" + "".join(f"{name:>11}" for name in Errors._fields))
    for family in arguments.families:
        converged.build_tables(FAMILIES[family], family in WITH_TAILS)
        with ProcessPoolExecutor() as pool:
            continua = [*corners(family), *at_random(family, arguments.random)]
            for name, trials in ({family: continua} | extras(family)).items():
                each = tqdm(pool.map(measure, trials), name, len(trials), leave=False, disable=None)
                print(report(name, list(each)), flush=True)


if __name__ == "__main__":
    main()
