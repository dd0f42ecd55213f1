"""Options that several commands share, as the values that the library takes."""

import math
from argparse import Namespace
from functools import partial
from typing import Any

import numpy as np

from .. import seeds
from ..common.inputs import energy_pair, whole_number
from ..common.tails import NO_GAMMA_WITH_TAIL
from ..declarations import parameters
from ..declarations.catalogue import COMPTONIZING, HYBRID, IN_SHERPA
from ..fitting.assignments import assignment
from ..numerics.arrays import FloatArray
from ..pipeline.sampling import SeedFunction
from ..seedfile import read_seed

# The parameter that each option of a slab, a disc or a tail sets.
PARAMETER_OPTIONS = (
    {"incl": "incl", "rel_refl": "rel_refl", "iron": "Fe_abund", "beta": "beta"}
    | {"log_xi": "log_xi"}
    | {name: name for name in ("spin", "r_in", "r_out", "emissivity", "clockwise")}
    | {spec.name: spec.name for spec in parameters.TAIL}
)


def reflector(arguments: Namespace) -> str | None:
    """Return the name of the model of a separate disc, if there is one."""
    model = IN_SHERPA[arguments.model]
    if arguments.reflect and "reflection" in model.roles:
        raise ValueError(f"{arguments.model} has its own disc: use --rel-refl, and not --reflect")
    if arguments.orbit and not (arguments.reflect or model.is_in_orbit):
        raise ValueError("--orbit is for the disc of --reflect; for a slab, use --model kerrcorona")
    if arguments.ionized and not arguments.reflect:
        raise ValueError("--ionized is for the disc of --reflect: give that too")
    flat, in_orbit = ("ionrefl", "kerrion") if arguments.ionized else ("coldrefl", "kerrefl")
    return (in_orbit if arguments.orbit else flat) if arguments.reflect else None


def _ways_to(name: str, arguments: Namespace) -> str:
    """Return the options that would give the model a parameter, beside those that were given."""
    ways = [
        f"--model {other}" + " without --reflect" * (arguments.reflect and "reflection" in m.roles)
        for other, m in (COMPTONIZING | HYBRID).items()
        if name in m.names
    ]
    if name in IN_SHERPA["kerrefl"].names and "reflection" not in IN_SHERPA[arguments.model].roles:
        ways.append("--reflect" + " --orbit" * (name not in IN_SHERPA["coldrefl"].names))
    if name == "log_xi":
        ways.append("--reflect --ionized")
    if name in IN_SHERPA["kerrblur"].names and hasattr(arguments, "add"):
        ways.append("--add kerrline")
    return " or ".join(ways)


def parameter_values(arguments: Namespace) -> dict[str, float]:
    """Return the parameters' values that options give, and refuse any that the model lacks."""
    if arguments.model in HYBRID and arguments.gamma is not None:
        raise ValueError(f"{NO_GAMMA_WITH_TAIL}: give --tau")
    line = "kerrblur" if "kerrline" in getattr(arguments, "add", ()) else None
    present = [IN_SHERPA[name] for name in (arguments.model, reflector(arguments), line) if name]
    values = {name: getattr(arguments, option) for option, name in PARAMETER_OPTIONS.items()}
    values = {name: value for name, value in values.items() if value is not None}
    if arguments.ionized and values.pop("clockwise", None):
        raise ValueError("--clockwise only changes Stokes U, which --ionized lacks: leave it out")
    for name in values.keys() - {name for model in present for name in model.names}:
        raise ValueError(f"{arguments.model} has no {name}: use {_ways_to(name, arguments)}")
    return values


def seed_file_options(arguments: Namespace) -> dict[str, Any]:
    """Return the arguments of `read_seed`, other than the file."""
    unit, flux, column = arguments.seed_energy_unit, arguments.seed_flux, arguments.seed_column
    if (unit or flux or column) and not arguments.seed_file:
        raise ValueError("--seed-energy-unit, --seed-flux and --seed-column need a --seed-file")
    return {"energy_unit": unit, "flux": flux, "column": column}


def chosen_seed(arguments: Namespace) -> SeedFunction:
    """Return the built-in seed or the file's."""
    options = seed_file_options(arguments)
    if arguments.seed_file:
        if arguments.set:
            raise ValueError("--set is for a built-in seed: leave it out with --seed-file")
        return read_seed(arguments.seed_file, **options)
    name = arguments.seed or "diskbb"
    names = [spec.name for spec in getattr(parameters, name.upper())]
    return partial(getattr(seeds, name), **dict(assignment(text, names) for text in arguments.set))


def chosen_edges(arguments: Namespace) -> FloatArray:
    """Return the output's logarithmic bins."""
    low, high = energy_pair(arguments.energies, "--energies")
    if low <= 0 or high == math.inf:
        raise ValueError("--energies must be finite and above 0, since the bins are logarithmic")
    return np.geomspace(low, high, whole_number(arguments.bins, "--bins", 1, 1_000_000) + 1)
