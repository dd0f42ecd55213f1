"""Draw the ionized disc's figures: ``python -m docs.ionized_figures ATOMS XILLVER``."""

import sys
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib import pyplot as plt

from sherpa_thcomp import reflection
from sherpa_thcomp.numerics.rebin import overlap_matrix
from sherpa_thcomp.seeds import cutoffpl
from tools.ionized import checks
from tools.ionized.atoms import IRON
from tools.ionized.solver import Slab

FIGURES = Path(__file__).parent / "figures"
SOURCE = partial(cutoffpl, PhoIndex=2, HighECut=300)
EDGES = np.geomspace(0.2, 300, 700)
ENERGIES = np.sqrt(EDGES[1:] * EDGES[:-1])
TO_NU_F_NU = ENERGIES**2 / np.diff(EDGES)
# Iron's ions, by their charges.
IONS = {"I-XVI": slice(16), "XVII-XXIV": slice(16, 24), "XXV": [24], "XXVI": [25], "bare": [26]}


def draw_disc(atoms: Path) -> None:
    """Draw spectra against log ξ; and the temperature and iron's ions against depth."""
    figure, (spectra, heat, ions) = plt.subplots(1, 3, figsize=(13, 4), layout="constrained")
    slab, solution = Slab(atoms), None
    edges, depths = slab.grids.edges, np.cumsum(slab.grids.thicknesses) - slab.grids.thicknesses / 2
    for log_xi in (4, 3, 2, 1):
        light = reflection(EDGES, SOURCE, log_xi=log_xi, inclination=45).I
        spectra.loglog(ENERGIES, light * TO_NU_F_NU, linewidth=1, label=f"log ξ = {log_xi}")
        source = slab.at_ionization(SOURCE(edges[:-1], edges[1:]), log_xi)
        solution = slab.solve(source, 1, solution)
        heat.loglog(depths, solution.gas.kT * 1.1605e7)
        if log_xi == 3:
            iron = solution.gas.fractions[:, [z == IRON for z, _ in slab.rates.stages]]
            for name, charges in IONS.items():
                ions.semilogx(depths, iron[:, charges].sum(1) / iron.sum(1), label=f"Fe {name}")
    spectra.loglog(ENERGIES, SOURCE(EDGES[:-1], EDGES[1:]) * TO_NU_F_NU, "k:", label="the source")
    spectra.set(xlabel="Energy (keV)", ylabel="$E F_E$", ylim=(3e-3, 8), title="Γ = 2, at 45°")
    heat.set(xlabel="Thomson depth", ylabel="Temperature (K)", title="The same discs")
    ions.set(xlabel="Thomson depth", ylabel="Part of the iron", title="log ξ = 3")
    spectra.legend(loc="lower right"), ions.legend()
    figure.savefig(FIGURES / "ionized.png", dpi=100)


def draw_xillver(folder: Path) -> None:
    """Draw each spectrum of xillver with up to three times its solar iron, and our best match."""
    spectra = map(checks.read_xillver, sorted(folder.glob("*.fits")))
    chosen = [each for each in spectra if each.iron <= 3 * checks.XILLVER_IRON]
    figure, axes = plt.subplots(2, 4, figsize=(13, 6), layout="constrained", sharex=True)
    for ax, theirs in zip(axes.flat, sorted(chosen, key=lambda each: each.log_xi), strict=False):
        log_xi, ratios = checks.against_xillver(theirs)
        disc = {"log_xi": log_xi, "iron": theirs.iron, "inclination": theirs.inclination}
        ours = reflection(EDGES, theirs.source, **disc).I
        photons = overlap_matrix(theirs.edges, EDGES[:-1], EDGES[1:]) @ theirs.photons
        ours *= ratios[1] * checks.in_bands(EDGES, photons)[1] / checks.in_bands(EDGES, ours)[1]
        top = (photons * TO_NU_F_NU).max()
        ax.loglog(ENERGIES, photons * TO_NU_F_NU / top, "k", linewidth=0.7, label="xillver")
        ax.loglog(ENERGIES, ours * TO_NU_F_NU / top, "C3", linewidth=0.7, label="ionrefl")
        ax.set(xlim=(0.3, 100), ylim=(2e-3, 2), xlabel="Energy (keV)")
        ax.set_title(f"log ξ = {theirs.log_xi:.2f}; ours {log_xi:.2f}")
    for ax in axes.flat[len(chosen) :]:
        ax.axis("off")
    axes[0, 0].legend()
    figure.supylabel("$E F_E$, over xillver's greatest")
    figure.savefig(FIGURES / "xillver.png", dpi=100)


if __name__ == "__main__":
    draw_disc(Path(sys.argv[1]))
    draw_xillver(Path(sys.argv[2]))
