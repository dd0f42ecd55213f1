"""From a PHA file to a plot, as in a CIAO thread. It writes ciao_fit.png.

Usage: python ciao_fit.py [PHA]. With no file it fits Sherpa's Chandra spectrum of 3C 273.
"""

import sys
from importlib.resources import files

from matplotlib import pyplot as plt
from sherpa.astro import ui

import sherpa_thcomp.ui  # noqa: F401
from sherpa_thcomp.models import energy_flux

ui.load_pha(
    sys.argv[1] if sys.argv[1:] else f"{files('sherpa')}/astro/datastack/tests/data/3c273.pi"
)
ui.notice(0.5, 7)
ui.subtract()
ui.set_stat("chi2datavar")

th, disc = ui.thcomp.th, ui.diskbb.disc
ui.set_source(th(disc))  # ui.tbabs.gal * th(disc) adds absorption.
th.z, disc.Tin, disc.norm = 0.158, 0.05, 3000
ui.freeze(th.kT_e, th.cov_frac, disc.Tin)  # Chandra sees neither this disc nor the cut-off.
ui.fit()
ui.conf()

print(th.derived())
print(th.expected_error())
print(f"0.01-1000 keV: {energy_flux(ui.get_source(), 0.01, 1000):.3g} erg/cm2/s")
ui.plot_fit_delchi(xlog=True, ylog=True)
plt.gcf().axes[0].set_title(ui.get_source().name)
plt.savefig("ciao_fit.png")
