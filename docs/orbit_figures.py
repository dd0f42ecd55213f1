"""Draw the figure of the disc in orbit."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib import pyplot as plt

from sherpa_thcomp import Orbit, blur, thcomp_slab
from sherpa_thcomp.seeds import diskbb

figure, (lines, degrees, angles) = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
edges = np.arange(1, 9, 0.004)
line = (edges[:-1] <= 6.4) & (edges[1:] > 6.4)
spins, disc = np.sin(np.linspace(-1.5, 1.5, 41)), partial(diskbb, Tin=0.1)
for i, inclination in enumerate((15, 35, 55, 75)):
    style = {"color": f"C{i}", "label": f"{inclination}°"}
    for spin, dashes in ((0, {"linestyle": "--", "label": None}), (0.998, {})):
        profile = blur(edges, line * 1.0, inclination=inclination, orbit=Orbit(spin))
        lines.plot(edges[1:], profile / np.diff(edges), **style | dashes)
    slab = partial(thcomp_slab, [2, 8], disc, kT_e=100, tau=1, inclination=inclination)
    observed = [slab(orbit=Orbit(spin)) for spin in spins]
    degrees.plot(spins, [100 * each.degree for each in observed], **style)
    degrees.axhline(100 * slab().degree[0], color=f"C{i}", linestyle=":")
    angles.plot(spins, [each.angle for each in observed], **style)
lines.set(xlabel="Energy (keV)", ylabel="Photons per keV", ylim=(0, 1.1))
lines.set_title("A 6.4 keV line: spin 0.998, and 0 dashed")
degrees.set(xlabel="Spin", ylabel="Degree (%)", title="A slab over 2-8 keV; dotted, at rest")
angles.set(xlabel="Spin", ylabel="Angle from the axis (degrees)", title="kT$_e$ = 100 keV, τ = 1")
lines.legend()
figure.savefig(Path(__file__).parent / "figures" / "orbit.png", dpi=100)
