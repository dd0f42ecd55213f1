"""Down-scattering as in Cyg X-3: a hard spectrum through a cold, thick cloud.

The cloud moves the spectrum's break far below the corona's cut-off, and damps variability above
about 1 Hz. It writes cygnus_x3.png, and needs the Monte Carlo extra.
"""

from functools import partial

import numpy as np
from astropy import units
from matplotlib import pyplot as plt

from sherpa_thcomp import plots, thcomp, thcomp_exact, timing
from sherpa_thcomp.montecarlo import simulate
from sherpa_thcomp.seeds import bbodyrad

edges = np.geomspace(0.001, 2000, 631)
corona = thcomp(edges, partial(bbodyrad, kT=0.1, norm=1e6), kT_e=50, tau=3)
cloud = {"kT_e": 0.5, "tau": 10}

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
plots.plot_spectrum(edges, corona, ax=left, label="corona", linestyle=":")
plots.plot_spectrum(edges, thcomp(edges, corona, **cloud), ax=left, label="thcomp")
plots.plot_spectrum(edges, thcomp_exact(edges, corona, **cloud), ax=left, label="thcomp_exact")
left.set_xlim(0.03, 1000)
left.legend()

result = simulate(edges, corona, photons=3e5, rng_seed=1, **cloud)
frequency = np.geomspace(0.03, 10, 100) * units.Hz
damping = timing.damping(result, frequency, (2, 10), unscattered=True, radius=1e9 * units.cm)
plots.plot_damping(damping, right)
right.set_title("2-10 keV, R = 10$^9$ cm")
print(f"The power is halved at {frequency[damping.factor < 0.5][0]:.2f}")
figure.savefig("cygnus_x3.png")
