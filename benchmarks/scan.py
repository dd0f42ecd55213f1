"""Whether a fit of nine poor Stokes spectra ends at the best minimum that a dense scan finds."""

import tempfile
import warnings
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from sherpa_thcomp.analysis.axes import assign
from sherpa_thcomp.analysis.objective import FULLY, Objective
from sherpa_thcomp.analysis.problem import Problem
from sherpa_thcomp.cli.fit import request_from
from sherpa_thcomp.cli.parser import build_parser
from sherpa_thcomp.fitting.fitted import fit
from sherpa_thcomp.fitting.parameters import define
from sherpa_thcomp.fitting.session import Session

from . import stokes

_TEMPERATURES, _DEPTHS, _SPEEDS = (
    np.geomspace(0.12, 500, 9),
    np.geomspace(0.06, 30, 8),
    (0, 0.3, 0.7),
)
_INCLINATIONS, _ANGLES = (30, 55, 80), (-45, 0, 45, 90)
_DESCENTS = 12


def scanned(objective: Objective, first: Sequence[float]) -> float:
    """Return the lowest statistic that the best points of a grid lead to."""
    by_name = {par.name: par for par in objective.pars}
    pars = [by_name[name] for name in ("kT_e", "Gamma_tau", "beta", "incl", "psi")]
    starts = []
    for values in product(_TEMPERATURES, -_DEPTHS, _SPEEDS, _INCLINATIONS, _ANGLES):
        objective.problem.move_to(first)
        for par, value in zip(pars, values, strict=True):
            assign(par, float(value))
        start = objective.with_best_amplitudes(objective.here())
        starts.append((objective.squares_at(start), values[:3], start))
    # Each continuum has one descent at most, from its best view.
    best = {continuum: start for _, continuum, start in sorted(starts, key=lambda s: -s[0])}
    chosen = sorted(best.values(), key=objective.squares_at)[:_DESCENTS]
    return min(objective.descend(start, FULLY).value for start in chosen)


def compare(arguments: list[str]) -> tuple[float, float]:
    """Return the statistic of a fit, and that of the scan."""
    request = request_from(build_parser().parse_args(["fit", *arguments]))
    with Session() as session, warnings.catch_warnings(action="ignore"):
        spectra = session.load_spectra(request)
        parameters = define(session, request, spectra)
        first = Problem(session.ui._session, ()).point()
        best = fit(session, request, spectra, parameters).result._fit
        with best.working():
            return best.best.squares, scanned(best.objective, first)


def run() -> None:
    """Print the results."""
    for (options, gain), source in product(stokes.FITS[2:], stokes.SOURCES):
        with tempfile.TemporaryDirectory() as folder:
            try:
                spectra = stokes.fake(Path(folder), *source, gain)
            except pytest.skip.Exception as reason:
                print(f"No fits: {reason}")
                return
            found = compare([*spectra, *f"{options} {stokes.COMMON}".split()])
        text = "({:g}, {:g} keV), gain {:g}: the fit ends at {:.2f}, and the scan at {:.2f}"
        print(text.format(*source, gain, *found), flush=True)
