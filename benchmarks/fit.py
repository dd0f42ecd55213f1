"""A whole fit of the INTEGRAL/ISGRI spectrum, beside xsthcomp with regrid."""

import logging
from functools import partial
from typing import Any

import numpy as np
import pytest
from real_fits import load_isgri
from sherpa.astro import ui

import sherpa_thcomp.ui  # noqa: F401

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


def run() -> None:
    """Print the results."""
    if not hasattr(ui, "xsthcomp"):
        print("The fit needs Sherpa with XSPEC's models: see docs/performance.md")
        return
    logging.getLogger("sherpa").setLevel(logging.ERROR)
    try:
        load_isgri(ui)
    except pytest.skip.Exception as reason:
        print(f"No fit: {reason}")
        return
    # A modest grid for the peer: on a finer one it is slower, and on a narrower one wrong.
    edges = np.geomspace(0.01, 1500, 1001)
    th, disc, xs, xsdisc = ui.thcomp.th, ui.diskbb.disc, ui.xsthcomp.xs, ui.xsdiskbb.xsdisc
    ours = partial(_fit, th(disc), th, disc)
    peer = partial(_fit, xs(xsdisc).regrid(edges[:-1], edges[1:]), xs, xsdisc)
    race("ISGRI fit: thcomp / xsthcomp with regrid", ours, peer, 1, rounds=7)
    for name, work in (("thcomp", ours), ("xsthcomp", peer)):
        work()
        result = ui.get_fit_results()
        values = ", ".join(f"{value:.4g}" for value in result.parvals)
        print(f"    {name}: {values}; chi2 {result.statval:.2f}, {result.nfev} evaluations")
