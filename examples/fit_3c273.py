"""Fit the Chandra spectrum of 3C 273 that comes with Sherpa."""

from pathlib import Path

import sherpa
from matplotlib import pyplot as plt
from sherpa.astro import ui

import sherpa_thcomp.ui  # noqa: F401

ui.load_pha(str(Path(sherpa.__file__).parent / "astro/datastack/tests/data/3c273.pi"))
ui.notice(0.5, 7)
ui.subtract()
th, disc = ui.thcomp.th, ui.diskbb.disc
ui.set_source(th(disc))
disc.Tin, disc.norm, th.z = 0.05, 1e4, 0.158
ui.freeze(disc.Tin, th.kT_e, th.cov_frac)
ui.fit()
print(th.derived())
ui.plot_fit_delchi(xlog=True, ylog=True)
plt.savefig("3c273.png")
