"""Fit Stokes I, Q and U with the slab, in Sherpa. It writes ixpe_stokes.png.

Usage: python ixpe_stokes.py [I.pha Q.pha U.pha RMF ARF MRF]. With no files it fakes the spectra of
a slab at 60 degrees, whose normal is at a position angle of 20.
"""

import sys

import numpy as np
from matplotlib import pyplot as plt
from sherpa.astro import ui
from sherpa.astro.instrument import create_arf, create_delta_rmf

import sherpa_thcomp.ui  # noqa: F401
from sherpa_thcomp.ogip import load_spectra

# One component for each Stokes parameter. Linked, they share a single solution.
disc, slabs = ui.diskbb.disc, [ui.thcompslab.si, ui.thcompslab.sq, ui.thcompslab.su]
slab = slabs[0]
for stokes, component in enumerate(slabs):
    component.stokes = stokes
    ui.set_source("IQU"[stokes], component(disc))
    for name in ("Gamma_tau", "kT_e", "cov_frac", "z", "incl", "psi") if stokes else ():
        ui.link(getattr(component, name), getattr(slab, name))
slab.kT_e, slab.Gamma_tau, slab.psi, disc.Tin, disc.norm = 100, 1.7, 20, 0.1, 1e7

if sys.argv[1:]:
    *spectra, rmf, arf, mrf = sys.argv[1:]
    load_spectra(spectra, rmf=rmf, arf=[arf, mrf, mrf], band=(2, 8), ids=list("IQU"))
else:
    rng, edges = np.random.default_rng(1), np.linspace(2, 8, 25)
    lo, hi = edges[:-1], edges[1:]
    error = np.sqrt(2 * 50 * 3e5 * slab(disc)(lo, hi))
    for name, area in zip("IQU", (50, 20, 20), strict=True):  # Q and U see the modulation factor.
        counts = rng.normal(area * 3e5 * ui.get_source(name)(lo, hi), error)
        ui.set_data(name, ui.DataPHA(name, np.arange(1, 25), counts, error, exposure=3e5))
        ui.set_arf(name, create_arf(lo, hi, np.full(24, float(area))))
        ui.set_rmf(name, create_delta_rmf(lo, hi, e_min=lo, e_max=hi))
        ui.set_analysis(name, "energy")
    ui.set_stat("chi2datavar")
    slab.incl, slab.psi = 45, 0

ui.freeze(slab.kT_e, slab.cov_frac, disc.Tin)  # 2-8 keV sees neither the cut-off nor this disc.
ui.thaw(slab.incl, slab.psi)
ui.set_method_opt("epsfcn", 1e-10)
ui.fit()
ui.covar()  # The errors that the fit itself prints are too small beside so large a norm.

ui.plot("fit", "I", "fit", "Q", "fit", "U", rows=3, cols=1)
plt.gcf().set(figheight=9, layout_engine="constrained")
plt.savefig("ixpe_stokes.png")
