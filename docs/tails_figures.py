"""Draw the figure of a soft state, and print how the models with tails compare with Monte Carlo."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib import pyplot as plt

from sherpa_thcomp import JoinedTail, thcomp_exact, thcomp_slab
from sherpa_thcomp.seeds import diskbb
from sherpa_thcomp.validation import validate

figure, (spheres, slabs, degrees) = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
edges, disc = np.geomspace(0.5, 1000, 241), partial(diskbb, Tin=1)
energy = np.sqrt(edges[1:] * edges[:-1])
to_flux, cloud = energy**2 / np.diff(edges), {"kT_e": 30, "tau": 1}
for index, join in ((2.5, 1.3), (3.5, 1.3), (3.5, 1.5), (5, 1.3)):
    photons = thcomp_exact(edges, disc, tail=JoinedTail(index, join), **cloud)
    spheres.loglog(energy, to_flux * photons, label=f"index {index}, gamma_min {join}")
spheres.loglog(energy, to_flux * thcomp_exact(edges, disc, **cloud), "k--", label="no tail")
for i, inclination in enumerate((30, 60, 80)):
    for tail, dashes in ((JoinedTail(3.5, 1.3), "-"), (None, "--")):
        observed = thcomp_slab(
            edges, disc, inclination=inclination, reflection=1, tail=tail, **cloud
        )
        flux, label = to_flux * observed.I, f"{inclination}°" if tail else None
        slabs.loglog(energy, flux, dashes, color=f"C{i}", label=label)
        shown = np.where(flux > 1e-3 * flux.max(), 100 * observed.degree, np.nan)
        degrees.semilogx(energy, shown, dashes, color=f"C{i}")
for ax in (spheres, slabs):
    ax.set(xlabel="Energy (keV)", ylabel="$E F_E$", ylim=(1e-5, 5e-2))
    ax.legend(loc="lower left")
spheres.set_title("A sphere: 1 keV disc, kT$_e$ = 30 keV, τ = 1")
slabs.set_title("A slab on a disc: index 3.5; dashed, no tail")
degrees.set(xlabel="Energy (keV)", ylabel="Q / I (%)", title="That slab's polarization")
degrees.axhline(0, color="k", linewidth=0.5)
figure.savefig(Path(__file__).parent / "figures" / "tails.png", dpi=100)

for model in ("hycomp", "hycorona"):
    checks = list(validate(model))
    worst = np.max([(each.deviation, each.worst, each.degree or 0) for each in checks], axis=0)
    print(model, len(checks), "cases; mean, worst bin and Q/I, per cent:", (100 * worst).round(2))
