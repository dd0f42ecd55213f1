"""Fit a disc's inner radius to its blurred reflection, in Sherpa. It writes inner_radius.png.

The spectrum is faked, over NuSTAR's band, for a hard state whose disc ends at 12 GM/c².
"""

import numpy as np
from matplotlib import pyplot as plt
from sherpa.astro import ui

import sherpa_thcomp.ui  # noqa: F401

seed, corona, disc = ui.diskbb.seed, ui.thcompexact.corona, ui.kerrefl.disc
model = disc(corona(seed))
seed.Tin, seed.norm, corona.Gamma_tau, corona.kT_e = 0.3, 1e4, 1.8, 60
disc.incl, disc.spin, disc.r_in, disc.rel_refl = 40, 0.9, 12, 0.8

edges = np.geomspace(3, 79, 201)
lo, hi = edges[:-1], edges[1:]
error = 0.004 * model(lo, hi)
ui.load_arrays(
    1, lo, hi, np.random.default_rng(1).normal(model(lo, hi), error), error, ui.Data1DInt
)
ui.set_source(model)

# A positive r_in is in GM/c². The spin matters little until that nears the innermost stable orbit.
disc.r_in, disc.rel_refl, corona.Gamma_tau = 30, 0.5, 1.7
ui.freeze(seed.Tin, corona.cov_frac)
ui.fit()
ui.covar()

figure, ax = plt.subplots(layout="constrained")
direct, centres = corona(seed)(lo, hi), np.sqrt(lo * hi)
ax.errorbar(centres, ui.get_dep() / direct, error / direct, fmt=".", label="data")
ax.semilogx(centres, model(lo, hi) / direct, label=f"r_in = {disc.r_in.val:.1f} GM/c²", zorder=3)
ax.set(xlabel="Energy (keV)", ylabel="Over the direct light")
ax.set_xticks([3, 5, 7, 10, 20, 40, 80], [3, 5, 7, 10, 20, 40, 80])
ax.minorticks_off()
ax.legend()
figure.savefig("inner_radius.png")
