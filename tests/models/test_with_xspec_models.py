"""Run by ``make test-all``, which builds Sherpa with XSPEC's models."""

import importlib
import os

import numpy as np
import pytest
from real_fits import REFERENCE_FITS, load_isgri
from support import worst

if os.environ.get("THCOMP_NEEDS_SHERPA_XSPEC"):
    importlib.import_module("sherpa.astro.xspec")
else:
    pytest.importorskip("sherpa.astro.xspec", reason="see make test-all", exc_type=ImportError)


def test_absorbed_disc_agrees_with_xsthcomp(ui):
    edges = np.geomspace(0.001, 3000, 3001)
    absorber, disc = ui.xstbabs.absorber, ui.xsdiskbb.disc
    theirs = (absorber * ui.xsthcomp.xs(disc))(edges[:-1], edges[1:])
    band = slice(1200, 2500)
    ours = (absorber * ui.thcomp.th(disc))(edges[:-1][band], edges[1:][band])
    assert worst(edges[1200:2501], ours, theirs[band], 1e-3) < 5e-3


def test_reference_fit_with_xspecs_disc_and_a_gap(ui):
    load_isgri(ui)
    th, disc = ui.thcomp.th, ui.xsdiskbb.disc
    ui.set_source(th(ui.xsconstant.factor * disc))
    th.kT_e, disc.norm = 12, 10
    ui.freeze(disc.Tin, th.cov_frac, ui.xsconstant.factor)
    ui.fit()
    assert ui.calc_stat() == pytest.approx(REFERENCE_FITS["isgri"][2][3], abs=0.1)
    ui.ignore(40, 50)
    ui.fit()
    assert th.kT_e.val == pytest.approx(8.64, rel=0.2)
