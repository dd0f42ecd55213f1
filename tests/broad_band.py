"""A Monte Carlo spectrum seen by an idealised 1-600 keV instrument. The docs use it too."""

from functools import partial

import numpy as np
from scipy.special import ndtr
from sherpa.astro.data import DataARF, DataRMF
from sherpa.models.model import ArithmeticModel

from sherpa_thcomp.montecarlo import simulate
from sherpa_thcomp.seeds import bbodyrad

EDGES = np.geomspace(0.7, 900, 161)


class Simulated(ArithmeticModel):
    def __init__(self, photons):
        self.photons = photons
        super().__init__("simulated")

    def calc(self, p, lo, hi, **kwargs):
        return self.photons.copy()


def observe(ui, photons):
    """Fake data set 1 from a sphere at (100 keV, 1), with 5% resolution."""
    seed = partial(bbodyrad, kT=0.1, norm=1e7)
    result = simulate(EDGES, seed, kT_e=100, tau=1, photons=photons, rng_seed=1)
    lo, hi, ones = EDGES[:-1], EDGES[1:], np.ones(160, dtype=int)
    matrix = np.diff(ndtr(np.log(EDGES / np.sqrt(lo * hi)[:, None]) / 0.05))
    rmf = DataRMF("rmf", 160, lo, hi, ones, ones, 160 * ones, matrix.ravel(), e_min=lo, e_max=hi)
    ui.load_arrays(1, np.arange(1, 161), np.zeros(160), ui.DataPHA)
    ui.set_source(Simulated(result.spectrum * result.seed_total))
    ui.set_rng(np.random.default_rng(1))
    ui.fake_pha(1, DataARF("arf", lo, hi, 30 * np.sqrt(lo)), rmf, 1e5)
    ui.set_analysis("energy")
    ui.notice(1, 600)
    ui.set_stat("cstat")


def fit(ui, model):
    """Fit with the seed's temperature known, and return the kernel."""
    th, body = ui.create_model_component(model, "th"), ui.bbodyrad.body
    ui.set_source(th(body))
    th.Gamma_tau, th.kT_e, body.kT, body.norm = 1.9, 70, 0.1, 1e7
    ui.freeze(th.cov_frac, body.kT)
    ui.fit()
    return th
