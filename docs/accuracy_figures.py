"""Draw the figures of ``accuracy.md`` and the README, and print the numbers they quote."""

import logging
import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.colors import BoundaryNorm

from sherpa_thcomp import gamma_from_tau, thcomp_exact
from sherpa_thcomp.numerics.arrays import FloatArray
from sherpa_thcomp.plots import plot_spectrum
from sherpa_thcomp.validation.cases import Case, cases
from sherpa_thcomp.validation.comparison import prediction, ratios, validate
from sherpa_thcomp.validation.expected import accuracy_map
from sherpa_thcomp.validation.reference import references

HERE = Path(__file__).resolve().parent
# The tests' helpers drive XSPEC's real models, and fake the broad-band observation.
sys.path.append(str(HERE.parent / "tests"))
import broad_band  # noqa: E402
from support import compps, on, xspec_model  # noqa: E402

STYLES: dict[str, dict[str, Any]] = {
    "thcompexact": {"color": "#0072b2"},
    "thcomp": {"color": "#d55e00"},
    "XSPEC thcomp": {"color": "#7a2e00", "linestyle": ":"},
    "XSPEC compps": {"color": "#009e73", "linestyle": "--"},
    "XSPEC nthcomp": {"color": "#cc79a7", "linestyle": "-."},
    "XSPEC comptt": {"color": "#e69f00", "linestyle": "--"},
}
PARTS = 50  # XSPEC's models get this many bins in each of a case's.


def save(figure: Any, name: str) -> None:
    """Write a figure into ``figures/``."""
    figure.savefig(HERE / "figures" / f"{name}.png", dpi=100)
    plt.close(figure)


def xspec_thcomp(case: Case) -> FloatArray:
    """Return the built-in thcomp for one seed photon, on a grid that holds the whole seed."""
    wide = 10 ** (np.arange(-30 * PARTS, 50 * PARTS + 1) / (10 * PARTS))
    seed = on(wide, case.seed)
    seed[wide[1:] <= (case.seed_band or (0,))[0] * 1.000001] = 0
    fine = xspec_model("C_thcomp", wide, [-case.tau, case.kT_e, 1, 0], seed)
    first = round(10 * np.log10(case.edges[0])) + 30
    coarse = fine.reshape(-1, PARTS).sum(axis=1)[first : first + case.centres.size]
    return coarse / references()[case.name].seed_total


def peers(case: Case) -> dict[str, FloatArray]:
    """Return XSPEC's additive models. Two have a free norm, and are matched at 1-1.26 keV."""
    fine = np.geomspace(case.edges[0], case.edges[-1], PARTS * case.centres.size + 1)
    gamma, match = gamma_from_tau(case.tau, case.kT_e), np.searchsorted(case.centres, 1.0)
    found = {}
    for name, function, values in (
        ("nthcomp", "C_nthcomp", [gamma, case.kT_e, 0.1, 0, 0]),
        ("comptt", "C_compTT", [0, 0.1, case.kT_e, case.tau, 2]),
    ):
        photons = xspec_model(function, fine, values).reshape(-1, PARTS).sum(axis=1)
        found[f"XSPEC {name}"] = photons * references()[case.name].spectrum[match] / photons[match]
    if case.kT_e >= 20 and case.tau <= 3:
        photons = compps(case.edges, case.kT_e, case.tau)
        found["XSPEC compps"] = photons / photons.sum()
    return found


def ours(case: Case) -> dict[str, FloatArray]:
    """Return both of this package's models."""
    return {model: prediction(model, case) for model in ("thcompexact", "thcomp")}


def panel(top: Any, bottom: Any, case: Case, spectra: dict[str, FloatArray]) -> None:
    """Draw spectra over the Monte Carlo result, and their ratios to it."""
    stored = references()[case.name]
    bright = case.bright(stored.spectrum)
    truth = np.where(bright, stored.spectrum, np.nan)
    plot_spectrum(case.edges, stored.spectrum, stored.error, top, color="k", label="Monte Carlo")
    limits, noise = top.get_ylim(), stored.error / truth
    bottom.fill_between(case.centres, 1 - noise, 1 + noise, color="0.8")
    for name, photons in spectra.items():
        plot_spectrum(case.edges, photons, ax=top, label=name, **STYLES[name])
        bottom.plot(case.centres, photons / truth, **STYLES[name])
    title = f"$kT_e$ = {case.kT_e:g} keV, τ = {case.tau:g}"
    span = case.edges[:-1][bright][0], case.edges[1:][bright][-1]
    top.set(title=title, xlabel="", xlim=span, ylim=(10 * limits[0], limits[1]))
    bottom.set(xscale="log", xlim=span, ylim=(0.4, 1.4), xlabel="Energy (keV)", ylabel="Ratio")


def comparison(name: str, rows: list[list[str]], models: Any) -> tuple[Any, Any]:
    """Draw a grid of cases; `models` gives each one's spectra."""
    figure, axes = plt.subplots(
        2 * len(rows),
        len(rows[0]),
        figsize=(4.2 * len(rows[0]), 4.3 * len(rows) + 0.4),
        height_ratios=(2, 1) * len(rows),
        layout="constrained",
    )
    legend = {}
    for i, j in np.ndindex(len(rows), len(rows[0])):
        case = cases()[rows[i][j]]
        spectra = models(case)
        panel(axes[2 * i, j], axes[2 * i + 1, j], case, spectra)
        legend |= dict(zip(*axes[2 * i, j].get_legend_handles_labels()[::-1], strict=True))
        band = case.thermal_band if name == "up" else case.bright(references()[case.name].spectrum)
        means = (f"{m} {ratios(s, case, band)[0].mean():.3f}" for m, s in spectra.items())
        print(f"{case.name}: mean ratios:", ", ".join(means))
    figure.legend(legend.values(), legend.keys(), loc="outside upper center", ncols=7)
    return figure, axes


def down_scattering() -> None:
    """Draw hard seeds through cold and warm electrons, and the line."""
    rows = [
        ["cutoff-100-cold/0.5/10", "cutoff-1000-cold/0.05/10", "comptonized-cold/0.5/10"],
        ["cutoff-100-warm/3/5", "cutoff-100-warm/30/3", "line/0.1/1"],
    ]

    def models(case: Case) -> dict[str, FloatArray]:
        return ours(case) | ({} if case.family == "line" else {"XSPEC thcomp": xspec_thcomp(case)})

    figure, axes = comparison("down", rows, models)
    seeds = ["100 keV cut-off", "1 MeV cut-off", "Comptonized"] + ["100 keV cut-off"] * 2
    for ax, seed in zip(axes[::2].flat, [*seeds, "6.4 keV line"], strict=True):
        ax.set_title(f"{seed}: {ax.get_title()}", fontsize="medium")
    for ax in axes[2:, 2]:
        ax.set_xscale("linear")
    save(figure, "down-scattering")


def seed_distributions() -> None:
    """Draw the three places that seeds can start from."""
    figure, ax = plt.subplots(figsize=(7, 4.5), layout="constrained")
    for color, name in (("C0", "central/50/3"), ("C1", "map/50/3"), ("C2", "uniform/50/3")):
        case, stored = cases()[name], references()[name]
        plot_spectrum(case.edges, stored.spectrum, stored.error, ax, color=color)
        exact = prediction("thcompexact", case)
        plot_spectrum(case.edges, exact, ax=ax, color=color, label=case.seed_distribution)
    case = cases()["central/50/3"]
    thicker = thcomp_exact(case.edges, case.seed, kT_e=50, tau=3.4)
    thicker /= references()[case.name].seed_total
    plot_spectrum(case.edges, thicker, ax=ax, color="k", ls=":", label="sinusoidal, τ = 3.4")
    print(f"sinusoidal 3.4 / central 3: {ratios(thicker, case, case.thermal_band)[0].mean():.3f}")
    ax.set(xlim=(0.05, 700), ylim=(3e-3, 6), title="$kT_e$ = 50 keV, τ = 3")
    ax.legend(title="Monte Carlo (points), thcompexact (lines)")
    save(figure, "seed-distributions")


def maps() -> None:
    """Draw each model's mean deviation over the grid of temperatures and depths."""
    figure, axes = plt.subplots(1, 2, figsize=(12, 5.5), layout="constrained")
    levels = BoundaryNorm([0, 1, 3, 10, 30, 100], 256, extend="max")
    for ax, model in zip(axes, ("thcomp", "thcompexact"), strict=True):
        temperatures, depths, values = accuracy_map(model)
        deviation = 100 * values[:, :, 1]
        image = ax.imshow(deviation, cmap="YlOrRd", norm=levels, origin="lower", aspect="auto")
        for (i, j), value in np.ndenumerate(deviation):
            text = f"{value:.1f}" if value < 10 else f"{value:.0f}"
            ax.text(j, i, text, ha="center", va="center", color="w" if value > 30 else "k")
        ax.set_xticks(range(len(depths)), map("{:g}".format, depths))
        ax.set_yticks(range(len(temperatures)), map("{:g}".format, temperatures))
        ax.set(title=model, xlabel="τ", ylabel="$kT_e$ (keV)")
    figure.colorbar(image, ax=axes, label="Mean |model / Monte Carlo − 1| over (0.1-5) $kT_e$ (%)")
    save(figure, "map")
    checks = list(validate("thcompexact"))
    means = [check.deviation for check in checks]
    print(f"thcompexact: median deviation {np.median(means):.2%}, largest {max(means):.2%}")
    for lines in (False, True):
        worst = max(check.worst for check in checks if check.case.startswith("line") == lines)
        print(f"thcompexact: worst bin beyond noise {worst:.2%} (lines: {lines})")


def faked_fit() -> None:
    """Draw both models' fits to a Monte Carlo spectrum seen through a response."""
    from sherpa.astro import ui

    import sherpa_thcomp.ui  # noqa: F401

    logging.getLogger("sherpa").setLevel(logging.ERROR)
    broad_band.observe(ui, 3e7)
    figure, axes = plt.subplots(2, figsize=(7, 5), sharex=True, layout="constrained")
    for ax, model in zip(axes, ("thcompexact", "thcomp"), strict=True):
        th, plot = broad_band.fit(ui, model), ui.get_fit_plot()
        data, fitted = plot.dataplot, plot.modelplot.y
        counts = fitted * (data.xhi - data.xlo) * ui.get_exposure()
        ax.errorbar(np.sqrt(data.xlo * data.xhi), data.y / fitted, counts**-0.5, fmt=".", color="k")
        ax.axhline(1, **STYLES[model])
        title = f"{model}: $kT_e$ = {th.kT_e.val:.1f} keV, τ = {th.derived().tau:.3f}"
        ax.set(title=title, xscale="log", ylim=(0.85, 1.15), ylabel="Data / model")
        print(title)
    axes[1].set_xlabel("Energy (keV)")
    save(figure, "faked-fit")


def main() -> None:
    """Draw everything."""
    save(comparison("up", [["map/50/3", "map/100/1"]], ours)[0], "overview")
    rows = [["map/20/2", "map/50/3", "map/100/2"], ["map/300/2", "map/500/2", "map/100/1"]]

    def everything(case: Case) -> dict[str, FloatArray]:
        return ours(case) | {"XSPEC thcomp": xspec_thcomp(case)} | peers(case)

    save(comparison("up", rows, everything)[0], "up-scattering")
    down_scattering()
    seed_distributions()
    maps()
    faked_fit()


if __name__ == "__main__":
    main()
