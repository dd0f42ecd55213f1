"""``sherpa-thcomp timing``."""

from argparse import Namespace
from typing import Any

import numpy as np
from astropy import units
from astropy.table import Table

from .. import timing
from ..figures import new_figure
from ..montecarlo import Result, load
from ..timing.arrivals import Arrivals
from ..timing.bands import highest_frequency
from ..timing.clock import Clock
from . import options, outputs

# In c/R: twice the highest frequency shown for an exact cloud, and one that gives a mean delay.
_USUAL_TOP, _SLOW = 2.0, 1e-7


def _size(arguments: Namespace) -> dict[str, Any]:
    if arguments.radius is None and arguments.mass is None:
        return {"radius": None, "mass": None}
    try:
        if arguments.mass is not None:
            return {"radius": float(arguments.radius), "mass": arguments.mass * units.Msun}
        return {"radius": units.Quantity(arguments.radius).to(units.m), "mass": None}
    except (TypeError, ValueError):
        raise ValueError(
            "give --radius with a unit, as in 1e9cm; or in gravitational radii, with --mass"
        ) from None


def _subject(arguments: Namespace) -> Result | timing.ExactCloud:
    """Return the simulation, or else the cloud that the options describe."""
    cloud = {
        name: getattr(arguments, name) for name in ("gamma", "tau", "cov_frac", "z", "seed_band")
    }
    cloud |= {"kT_e": arguments.kte, "seed_distribution": arguments.seed_distribution}
    cloud = {name: value for name, value in cloud.items() if value is not None}
    if arguments.result:
        if cloud or arguments.seed or arguments.seed_file or arguments.set:
            raise ValueError(f"{arguments.result} has its own cloud and seed: give it, or those")
        return load(arguments.result)
    if "kT_e" not in cloud or not cloud.keys() & {"gamma", "tau"}:
        raise ValueError("give a file from simulate, or a cloud: --kte, and --gamma or --tau")
    return timing.ExactCloud(options.chosen_seed(arguments), **cloud)


def _frequencies(result: Any, bands: list[Any], arguments: Namespace, clock: Clock) -> Any:
    if arguments.frequency:
        return np.array(arguments.frequency) * (units.Hz if arguments.radius else 1)
    top = _USUAL_TOP
    if isinstance(result, Result):
        top = min(highest_frequency(Arrivals(result, b, arguments.unscattered)) for b in bands)
    return clock.time(top * np.geomspace(1e-3, 0.5, 28), -1)


def _mean_delay(result: Any, band: Any, clock: Clock, common: dict[str, Any]) -> Any:
    if isinstance(result, Result):
        return timing.greens_function(result, band, **common).mean_delay
    slow = timing.transfer_function(result, clock.time(np.array(_SLOW), -1), band, **common)
    return clock.time(-np.angle(slow.value) / (2 * np.pi * _SLOW))


def _plot(
    result: Any, bands: dict[str, Any], dampings: list[Any], lags: list[Any], common: dict[str, Any]
) -> Any:
    from .. import plots

    simulated = isinstance(result, Result)
    figure, axes = new_figure(1 + simulated, 2, size=(10, 4 + 3 * simulated), squeeze=False)
    for i, (label, band) in enumerate(bands.items()):
        plots.plot_damping(dampings[i], axes[-1, 0], label=label)
        if i:
            plots.plot_lag(lags[i - 1], axes[-1, 1], color=f"C{i}")
        if simulated:
            green = timing.greens_function(result, band, **common)
            plots.plot_greens_function(green, axes[0, 0], label=label)
    if simulated:
        history = timing.energy_history(result, radius=common["radius"], mass=common["mass"])
        plots.plot_energy_history(history, axes[0, 1], color="k")
    axes[0, 0].legend()
    axes[-1, 1].set(visible=bool(lags), title=f"Behind {next(iter(bands))}")
    return figure


def run(arguments: Namespace) -> None:
    """Print each band's mean delay, and tabulate its damping and its lag behind the first."""
    inputs = [arguments.result, arguments.seed_file]
    outputs.check_outputs(arguments, {"output": outputs.TABLE_ENDINGS}, inputs)
    result, size = _subject(arguments), _size(arguments)
    clock = Clock(**size, z=arguments.z or 0.0)
    common = size | {"unscattered": arguments.unscattered}
    bands = arguments.band or [(0, np.inf)]
    labels = [f"{low:g}-{high:g} keV" for low, high in bands]
    frequency = _frequencies(result, bands, arguments, clock)
    delays = [_mean_delay(result, band, clock, common) for band in bands]
    dampings = [timing.damping(result, frequency, band, **common) for band in bands]
    lags = [timing.time_lag(result, frequency, bands[0], band, **common) for band in bands[1:]]

    natural = "" if arguments.radius else " R/c"
    notes = [
        f"band {number}, {label}: mean delay {delay:.4g}{natural}"
        for number, (label, delay) in enumerate(zip(labels, delays, strict=True), 1)
    ]
    notes.append("lags are behind band 1" + (", in R/c; frequencies are in c/R" if natural else ""))
    print(*(f"# {note}" for note in notes), sep="\n")
    table = Table({"FREQUENCY": frequency}, meta={"comments": notes})
    for number, damping in enumerate(dampings, 1):
        table[f"DAMPING{number}"], table[f"DAMPING{number}_ERR"] = damping.factor, damping.error
    for number, lag in enumerate(lags, 2):
        table[f"LAG{number}"], table[f"LAG{number}_ERR"] = lag.lag, lag.error
    if arguments.plot:
        named = dict(zip(labels, bands, strict=True))
        outputs.save_figure(_plot(result, named, dampings, lags, common), arguments)
    outputs.emit_table(table, "THCOMP-TIMING", arguments)
