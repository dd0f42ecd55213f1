"""``sherpa-thcomp timing``."""

from argparse import Namespace
from typing import Any

import numpy as np
from astropy import units
from astropy.table import Table

from .. import timing
from ..montecarlo import Result, load
from ..timing.arrivals import Arrivals
from ..timing.clock import Clock
from ..timing.fourier import highest_frequency
from . import outputs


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


def _frequencies(result: Result, bands: list[Any], arguments: Namespace, clock: Clock) -> Any:
    if arguments.frequency:
        return np.array(arguments.frequency) * (units.Hz if arguments.radius else 1)
    top = min(highest_frequency(Arrivals(result, band, arguments.unscattered)) for band in bands)
    return clock.time(top * np.geomspace(1e-3, 0.5, 28), -1)


def run(arguments: Namespace) -> None:
    """Print each band's mean delay, and tabulate its damping and its lag behind the first."""
    outputs.check_outputs(arguments, {"output": outputs.TABLE_ENDINGS}, [arguments.result])
    result, size = load(arguments.result), _size(arguments)
    common = size | {"unscattered": arguments.unscattered}
    bands = arguments.band or [(0, np.inf)]
    labels = [f"{low:g}-{high:g} keV" for low, high in bands]
    frequency = _frequencies(result, bands, arguments, Clock(**size))
    greens = [timing.greens_function(result, band, **common) for band in bands]
    dampings = [timing.damping(result, frequency, band, **common) for band in bands]
    lags = [timing.time_lag(result, frequency, bands[0], band, **common) for band in bands[1:]]

    natural = "" if arguments.radius else " R/c"
    notes = [
        f"band {number}, {label}: mean delay {green.mean_delay:.4g}{natural}"
        for number, (label, green) in enumerate(zip(labels, greens, strict=True), 1)
    ]
    notes.append("lags are behind band 1" + (", in R/c; frequencies are in c/R" if natural else ""))
    print(*(f"# {note}" for note in notes), sep="\n")
    table = Table({"FREQUENCY": frequency}, meta={"comments": notes})
    for number, damping in enumerate(dampings, 1):
        table[f"DAMPING{number}"], table[f"DAMPING{number}_ERR"] = damping.factor, damping.error
    for number, lag in enumerate(lags, 2):
        table[f"LAG{number}"], table[f"LAG{number}_ERR"] = lag.lag, lag.error
    if arguments.plot:
        from .. import plots

        figure, axes = outputs.new_figure(2, 2, size=(10, 7))
        for i, label in enumerate(labels):
            plots.plot_greens_function(greens[i], axes[0, 0], label=label)
            plots.plot_damping(dampings[i], axes[1, 0])
            if i:
                plots.plot_lag(lags[i - 1], axes[1, 1], color=f"C{i}")
        plots.plot_energy_history(timing.energy_history(result, **size), axes[0, 1], color="k")
        axes[0, 0].legend()
        axes[1, 1].set(visible=bool(lags), title=f"Behind {labels[0]}")
        outputs.save_figure(figure, arguments)
    outputs.emit_table(table, "THCOMP-TIMING", arguments)
