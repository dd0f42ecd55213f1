"""A whole fit of the INTEGRAL/ISGRI spectrum, beside xsthcomp with regrid."""

import logging
from collections.abc import Callable
from functools import partial
from typing import Any
from unittest import mock

import numpy as np
import pytest
from real_fits import load_isgri
from sherpa.astro import ui

import sherpa_thcomp.ui  # noqa: F401
from sherpa_thcomp.models.kernels import Comptonized

from .race import race


def _fit(source: Any, kernel: Any, disc: Any) -> None:
    ui.set_source(source)
    gamma, kT_e, covered = kernel.pars[:3]
    gamma.val, kT_e.val, disc.Tin, disc.norm = 1.7, 12, 1, 10
    ui.freeze(covered, disc.Tin)
    for component in (kernel, disc):
        if hasattr(component, "cache_clear"):
            component.cache_clear()
    ui.fit()


def _report(fit: Callable[[], None]) -> None:
    fit()
    result = ui.get_fit_results()
    values = ", ".join(f"{n} {v:.4g}" for n, v in zip(result.parnames, result.parvals, strict=True))
    print(f"    {values}; chi2 {result.statval:.2f} after {result.nfev} evaluations")


def run() -> None:
    """Print the results."""
    if not hasattr(ui, "xsthcomp"):
        print("The fit needs Sherpa with XSPEC's models: run make benchmark")
        return
    logging.getLogger("sherpa").setLevel(logging.ERROR)
    try:
        load_isgri(ui)
    except pytest.skip.Exception as reason:
        print(f"No fit: {reason}")
        return
    th, disc, xs, xsdisc = ui.thcomp.th, ui.diskbb.disc, ui.xsthcomp.xs, ui.xsdiskbb.xsdisc
    ours = partial(_fit, th(disc), th, disc)
    _report(ours)
    # Sherpa's own share: the same steps, with every spectrum ready beforehand.
    spectra, original = {}, Comptonized.calc

    def recalled(model: Any, p: Any, *grid: Any, **options: Any) -> Any:
        if (key := (*p, len(grid[0]))) not in spectra:
            spectra[key] = original(model, p, *grid, **options)
        return spectra[key]

    free = mock.patch.object(Comptonized, "calc", recalled)(lambda: ours())
    # The grid on which the peer's spectrum is at its best, and a cheaper one.
    for low, high, bins in ((0.001, 3000, 3000), (0.01, 1500, 1000)):
        edges = np.geomspace(low, high, bins + 1)
        peer = partial(_fit, xs(xsdisc).regrid(edges[:-1], edges[1:]), xs, xsdisc)
        race(f"ISGRI fit: thcomp / xsthcomp regridded to {bins} bins", ours, peer, 1)
        race("    the same, were our model to cost nothing", free, peer, 1)
        _report(peer)
