"""One corona seen by two instruments, fitted together. It writes joint_fit.png.

The data are faked: through Chandra's response, and through an idealised 5-300 keV one.
"""

from importlib.resources import files

import numpy as np
from matplotlib import pyplot as plt
from sherpa.astro import ui
from sherpa.astro.instrument import create_arf, create_delta_rmf

import sherpa_thcomp.ui  # noqa: F401

chandra = f"{files('sherpa')}/astro/datastack/tests/data/3c273"
edges = np.geomspace(5, 300, 201)
lo, hi = edges[:-1], edges[1:]
responses = {
    "soft": (ui.unpack_arf(f"{chandra}.arf"), ui.unpack_rmf(f"{chandra}.rmf")),
    "hard": (create_arf(lo, hi, np.full(200, 300.0)), create_delta_rmf(lo, hi, e_min=lo, e_max=hi)),
}

# Both data sets share the components, and a constant allows for their calibration.
th, disc, calibration = ui.thcompexact.th, ui.diskbb.disc, ui.scale1d.calibration
ui.set_source("soft", th(disc))
ui.set_source("hard", calibration * th(disc))
th.Gamma_tau, th.kT_e, disc.Tin, disc.norm, calibration.c0 = 1.8, 60, 0.3, 2000, 1.1

ui.set_rng(np.random.default_rng(1))
for name, (arf, rmf) in responses.items():
    ui.load_arrays(name, np.arange(1, rmf.detchans + 1), np.zeros(rmf.detchans), ui.DataPHA)
    ui.fake_pha(name, arf, rmf, exposure=5e4)
    ui.set_analysis(name, "energy")
ui.notice_id("soft", 0.5, 7)
for name in responses:
    ui.group_counts(name, 400)

th.Gamma_tau, th.kT_e, disc.Tin, calibration.c0 = 2, 100, 0.25, 1
ui.freeze(th.cov_frac)
ui.set_stat("chi2datavar")
ui.fit("soft", "hard")
print(th.derived())

ui.plot_fit_delchi("soft", xlog=True, ylog=True)
ui.plot_fit_delchi("hard", overplot=True)
plt.savefig("joint_fit.png")
