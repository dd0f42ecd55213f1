"""Draw the figures of ``timing.md``, and print the numbers it quotes."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from astropy import units
from matplotlib import pyplot as plt

from sherpa_thcomp import plots, timing
from sherpa_thcomp.montecarlo import Result, simulate
from sherpa_thcomp.seeds import bbodyrad
from sherpa_thcomp.validation.cases import cases

FIGURES = Path(__file__).resolve().parent / "figures"
EDGES = np.unique([*np.geomspace(0.01, 1000, 60), 2, 10, 50])
BANDS = {"< 2 keV": (0, 2), "2-10 keV": (2, 10), "10-50 keV": (10, 50), "> 50 keV": (50, np.inf)}


def example(result: Result, name: str, frequency: Any, also: dict[str, Result]) -> None:
    """Draw arrival times in total and by band, the energies against time, and the lags."""
    figure, axes = plt.subplots(2, 2, figsize=(10, 7), layout="constrained")
    (total, by_band), (energies, lags) = axes
    for label, run in ({f"{result.cloud.seed_distribution} seeds": result} | also).items():
        plots.plot_greens_function(timing.greens_function(run), total, label=label)
    for number, (label, band) in enumerate(BANDS.items()):
        green = timing.greens_function(result, band)
        plots.plot_greens_function(green, by_band, label=label)
        print(f"{name}, {label}: mean delay {green.mean_delay:.2f} R/c")
        if number:
            lag = timing.time_lag(result, frequency, (0, 2), band)
            plots.plot_lag(lag, lags, color=f"C{number}", label=label)
    plots.plot_energy_history(timing.energy_history(result), energies, color="k")
    for ax in (total, by_band):
        ax.set(yscale="log", ylim=(1e-3, 2))
        ax.legend()
    lags.legend(title="Behind < 2 keV", loc="center left", bbox_to_anchor=(0, 0.65))
    figure.savefig(FIGURES / f"{name}.png", dpi=100)


def cygnus_x3(result: Result) -> None:
    """Draw the damping by a cold cloud of radius 1e9 cm."""
    figure, ax = plt.subplots(figsize=(7, 4.5), layout="constrained")
    frequency = np.geomspace(0.03, 30, 200) * units.Hz
    for label, band in BANDS.items():
        damping = timing.damping(result, frequency, band, unscattered=True, radius=1e9 * units.cm)
        plots.plot_damping(damping, ax, label=label)
        print(f"Cyg X-3, {label}: power halves at {frequency[damping.factor < 0.5][0]:.2f}")
    ax.set(title="$kT_e$ = 0.5 keV, τ = 10, R = 10$^9$ cm, central source")
    ax.legend()
    figure.savefig(FIGURES / "cygnus-x3.png", dpi=100)


def main() -> None:
    """Simulate and draw everything."""
    hot = partial(simulate, EDGES, partial(bbodyrad, kT=0.1), kT_e=50, tau=3, photons=1e7)
    central, uniform = (hot(seed_distribution=name, rng_seed=1) for name in ("central", "uniform"))
    example(central, "timing-up", np.geomspace(1e-3, 0.15, 100), {"uniform seeds": uniform})

    seed = cases()["comptonized-cold/0.5/10"].seed
    cold = partial(simulate, EDGES, seed, kT_e=0.5, tau=10, photons=1e7, rng_seed=1)
    example(cold(), "timing-down", np.geomspace(1e-3, 0.15, 100), {})
    cygnus_x3(cold(seed_distribution="central"))


if __name__ == "__main__":
    main()
