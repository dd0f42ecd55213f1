"""Whether a fit of nine poor Stokes spectra ends at the best minimum that a dense scan finds."""

import tempfile
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from sherpa_thcomp.cli.fit import request_from
from sherpa_thcomp.cli.parser import build_parser
from sherpa_thcomp.fitting import search, sources, starts
from sherpa_thcomp.fitting.problem import Problem
from sherpa_thcomp.fitting.session import Session

from . import stokes

_TEMPERATURES, _DEPTHS, _SPEEDS = (
    np.geomspace(0.12, 500, 9),
    np.geomspace(0.06, 30, 8),
    (0, 0.3, 0.7),
)
_DESCENTS = 12


def scanned(problem: Problem) -> float:
    """Return the lowest statistic that the best points of a grid lead to."""
    points, first = [], problem.point()
    for kT_e, tau, beta in product(_TEMPERATURES, _DEPTHS, _SPEEDS):
        problem.move_to(first | {"kT_e": kT_e, "Gamma_tau": -tau, "beta": beta})
        of_i = problem.objective(["kT_e", "Gamma_tau", "beta", "incl", "psi"], True).explore()
        of_q_and_u, view = min(starts.views(problem), key=lambda each: each[0])
        points.append((of_i + of_q_and_u, view))
    minima = []
    for _, point in sorted(points, key=lambda each: each[0])[:_DESCENTS]:
        problem.move_to(point)
        problem.objective().minimise()
        problem.use_gamma()
        minima.append(problem.objective().minimise()[0])
    return min(minima)


def compare(arguments: list[str]) -> tuple[float, float]:
    """Return the statistic of a fit, and that of the scan."""
    request = request_from(build_parser().parse_args(["fit", *arguments]))
    with Session() as session, warnings.catch_warnings(action="ignore"):
        spectra = session.load_spectra(request)
        parameters = sources.define(session, request, spectra)
        problem = Problem(session.ui, parameters, spectra, lambda: None)
        first = problem.point()
        search.fit(session, parameters, spectra, 0)
        fitted = session.ui.calc_stat()
        problem.move_to(first)
        with problem.residuals.prepared():
            return fitted, scanned(problem)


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
