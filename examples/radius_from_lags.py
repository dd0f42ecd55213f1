"""Fit a spectrum and its lags together, for a corona's radius. It writes radius_from_lags.png.

The data are faked from a Monte Carlo run of a sphere at (50 keV, 3), of radius 300 km.
"""

from functools import partial

import numpy as np
from astropy import units as u
from matplotlib import pyplot as plt
from sherpa.astro import ui

import sherpa_thcomp.ui  # noqa: F401
from sherpa_thcomp import timing
from sherpa_thcomp.montecarlo import simulate
from sherpa_thcomp.seeds import bbodyrad

EDGES = np.geomspace(1, 300, 41)
BANDS, REFERENCE, FREQUENCY = EDGES[4::4], tuple(EDGES[[0, 4]]), 50 * u.Hz

seed = partial(bbodyrad, kT=0.1, norm=1e6)
truth = simulate(EDGES, seed, kT_e=50, tau=3, photons=2e6, rng_seed=1)
photons, errors = truth.seed_total * np.array([truth.spectrum, truth.error])
lags = timing.lag_spectrum(truth, FREQUENCY, BANDS, REFERENCE, radius=300 * u.km, unscattered=True)
ui.set_data("spectrum", ui.Data1DInt("spectrum", EDGES[:-1], EDGES[1:], photons, errors))
milliseconds = (lags.lag.to_value("ms"), lags.error.to_value("ms"))
ui.set_data("lags", ui.Data1DInt("lags", BANDS[:-1], BANDS[1:], *milliseconds))


def lag_model(values: list[float], lo: np.ndarray, hi: np.ndarray) -> np.ndarray:
    """Return each band's lag, ms, for -tau, kT_e and the radius in km."""
    cloud = timing.ExactCloud(seed, tau=-values[0], kT_e=values[1])
    size = {"radius": values[2] * u.km, "unscattered": True}
    found = timing.lag_spectrum(cloud, FREQUENCY, np.append(lo, hi[-1]), REFERENCE, **size)
    return found.lag.to_value("ms")


th, body = ui.thcompexact.th, ui.bbodyrad.body
th.Gamma_tau, th.kT_e, body.kT, body.norm = -2.5, 60, 0.1, 1e6
ui.freeze(th.cov_frac, body.kT)
ui.load_user_model(lag_model, "delay")
ui.add_user_pars("delay", ["Gamma_tau", "kT_e", "radius"], [0, 0, 100], [-30, 0, 1], [0, 500, 3000])
delay = ui.get_model_component("delay")
delay.Gamma_tau, delay.kT_e = th.Gamma_tau, th.kT_e
ui.set_source("spectrum", th(body))
ui.set_source("lags", delay)
ui.set_stat("chi2")
ui.fit()
print(f"radius = {delay.radius.val:.1f} km")

figure, axes = plt.subplots(2, sharex=True, layout="constrained")
for ax, name, label in zip(
    axes, ("spectrum", "lags"), ("Photons per bin", "Lag (ms)"), strict=True
):
    data = ui.get_data(name)
    energy = np.sqrt(data.xlo * data.xhi)
    ax.errorbar(energy, data.y, data.staterror, fmt=".")
    ax.plot(energy, data.eval_model(ui.get_source(name)), color="k", linewidth=1)
    ax.set(xscale="log", ylabel=label)
axes[0].set(yscale="log")
axes[1].set(xlabel="Energy (keV)")
figure.savefig("radius_from_lags.png")
