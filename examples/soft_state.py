"""Fit a soft state's non-thermal tail, in Sherpa. It writes soft_state.png.

The spectrum is faked over 3-600 keV, with errors that grow toward the top.
"""

import numpy as np
from matplotlib import pyplot as plt
from sherpa.astro import ui

import sherpa_thcomp.ui  # noqa: F401

disc, cloud = ui.diskbb.disc, ui.hycomp.cloud
model = cloud(disc)
disc.Tin, disc.norm = 1, 1000
cloud.tau, cloud.kT_e, cloud.index, cloud.gamma_min = 1, 30, 3.5, 1.3

edges = np.geomspace(3, 600, 121)
lo, hi = edges[:-1], edges[1:]
error = 0.002 * np.sqrt(lo) * model(lo, hi)
faked = np.random.default_rng(1).normal(model(lo, hi), error)
ui.load_arrays(1, lo, hi, faked, error, ui.Data1DInt)
ui.set_source(model)

# The tail must show at the start: join it about 6 kT_e above rest.
cloud.tau, cloud.kT_e, cloud.index, cloud.gamma_min = 0.7, 40, 3, 1 + 6 * 40 / 511
ui.freeze(cloud.cov_frac)
ui.fit()
ui.covar()
shares = cloud.derived()
print(f"The tail has {shares.tail_electrons:.1%} of the electrons,", end=" ")
print(f"and {shares.tail_energy:.1%} of their energy.")

figure, ax = plt.subplots(layout="constrained")
energy = np.sqrt(lo * hi)
to_flux = energy**2 / (hi - lo)
ax.errorbar(energy, to_flux * faked, to_flux * error, fmt=".", label="data")
ax.loglog(energy, to_flux * model(lo, hi), label="hycomp", zorder=3)
cloud.gamma_min = 10
ax.loglog(energy, to_flux * model(lo, hi), "--", label="the same with no tail")
ax.set(xlabel="Energy (keV)", ylabel="$E F_E$ (keV cm$^{-2}$ s$^{-1}$)", ylim=(0.3, 15))
ax.legend()
figure.savefig("soft_state.png")
