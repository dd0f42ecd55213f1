"""Draw the figures of the slab and the disc, and print their comparisons with Monte Carlo."""

from functools import partial
from pathlib import Path

import numpy as np
from matplotlib import pyplot as plt

from sherpa_thcomp import reflection, thcomp_slab
from sherpa_thcomp.seeds import bbodyrad, cutoffpl
from sherpa_thcomp.validation import validate
from sherpa_thcomp.validation.cases import cases
from sherpa_thcomp.validation.reference import slab_references
from sherpa_thcomp.validation.slabs import COS_EDGES

seed, edges = partial(bbodyrad, kT=0.1), np.geomspace(0.05, 800, 201)
figure, (left, right, flows) = plt.subplots(
    1, 3, figsize=(13, 4), sharey=True, layout="constrained"
)
centres, reference = cases("slabs")["slab/100/1"].centres, slab_references()["slab/100/1"]
for i, row in enumerate((0, 3, 6, 9)):
    inclination = np.degrees(np.arccos(COS_EDGES[row : row + 2].mean()))
    degree = thcomp_slab(edges, seed, kT_e=100, tau=1, inclination=inclination).degree
    left.plot(np.sqrt(edges[1:] * edges[:-1]), 100 * degree, label=f"{inclination:.0f}°")
    shown = (centres > edges[0]) & (centres < edges[-1])
    intensity, q, error = (a[row, shown] for a in (*reference.stokes, reference.error[1]))
    left.errorbar(centres[shown], 100 * q / intensity, 100 * error / intensity, fmt=f"C{i}.")
left.set(xscale="log", xlabel="Energy (keV)", ylabel="Q / I (%)")
left.set_title("kT$_e$ = 100 keV, τ = 1; points are Monte Carlo")

angles = np.linspace(0, 89, 90)
for kT_e in (20, 50, 100, 200):
    degree = thcomp_slab([2, 8], seed, kT_e=kT_e, gamma=1.7, inclination=angles).degree
    right.plot(angles, 100 * degree, label=f"{kT_e} keV")
right.set(xlabel="Inclination (degrees)", title="2-8 keV, Γ = 1.7")
speeds = np.linspace(0, 0.8, 41)
for inclination in (15, 30, 45, 60, 75):
    corona = {"kT_e": 100, "tau": 1, "beta": speeds, "reflection": 1, "inclination": inclination}
    flows.plot(speeds, 100 * thcomp_slab([2, 8], seed, **corona).degree, label=f"{inclination}°")
flows.set(xlabel="β", title="2-8 keV, 100 keV, τ = 1, with reflection")
for ax in (left, right, flows):
    ax.axhline(0, color="grey", linewidth=0.5)
    ax.legend()
figure.savefig(Path(__file__).parent / "figures" / "slab.png", dpi=100)

source, edges = partial(cutoffpl, PhoIndex=1.8, HighECut=200), np.geomspace(2, 400, 801)
figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
for inclination in (20, 45, 65, 85):
    observed = reflection(edges, source, inclination=inclination)
    left.loglog(edges[1:], observed.I / source(edges[:-1], edges[1:]), label=f"{inclination}°")
    right.semilogx(edges[1:], 100 * observed.degree)
left.set(xlabel="Energy (keV)", ylabel="Reflected / source", ylim=(3e-3, 5))
right.set(xlabel="Energy (keV)", ylabel="Q / I of the reflected light (%)")
left.legend()
figure.savefig(Path(__file__).parent / "figures" / "reflection.png", dpi=100)

for model in ("thcompslab", "thcorona", "coldrefl"):
    checks = list(validate(model))
    largest = (
        max(getattr(check, name) for check in checks) for name in ("deviation", "worst", "degree")
    )
    print(model, len(checks), "cases: mean {:.2%}, worst bin {:.2%}, Q / I {:.2%}".format(*largest))
