"""The records that hold a model's parameters, once they are read.

Each part of the pipeline is given the records that it needs. The engine's structs are generated
from these classes, and caches compare whole records, so a new field is declared here and nowhere
else. A field is a number, or an array of numbers for a batch. No two fields have the same name.
"""

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

# One number, or an array of them.
Values = Any
# The value of `View.stokes` that asks for every Stokes parameter.
ALL_STOKES = 3.0


class Electrons(NamedTuple):
    """The distribution of the electrons' energies: a Maxwellian, and perhaps a power-law tail."""

    kT_e: Values = 0.0  # keV
    tail_index: Values = 0.0
    gamma_min: Values = 0.0
    gamma_max: Values = 0.0  # 0 if there is no tail.
    tail_fraction: Values = 0.0  # 0 if the tail is joined to the Maxwellian.


class Medium(NamedTuple):
    """The scattering medium's Thomson optical depth, and its bulk speed over c."""

    tau: Values = 0.0
    beta: Values = 0.0


class Disc(NamedTuple):
    """The reflecting disc: the fraction of the light that meets it, and its iron over solar."""

    reflection: Values = 0.0
    iron: Values = 1.0
    log_xi: Values = 0.0  # Only the ionized disc has a use for it.


class Corona(NamedTuple):
    """Everything that decides the radiation field at the source, however it is observed."""

    electrons: Electrons = Electrons()
    medium: Medium = Medium()
    disc: Disc = Disc()


class View(NamedTuple):
    """How the source is observed."""

    cov_frac: Values = 1.0
    z: Values = 0.0
    inclination: Values = 0.0  # degrees
    psi: Values = 0.0  # degrees
    stokes: Values = 0.0  # Which parameter is wanted: I (0), Q (1), U (2) or `ALL_STOKES`.
    direct: Values = 0.0  # The fraction of a reflector's source that is observed beside it.


class Annulus(NamedTuple):
    """The disc's orbit, in GM/c². A model with an `r_out` of 0 is flat and at rest."""

    spin: float = 0.0
    r_in: float = 0.0
    r_out: float = 0.0
    emissivity: float = 0.0
    clockwise: float = 0.0


class ThermalSeed(NamedTuple):
    """The seed that an additive model makes for itself. A `seed_kT` of 0 keV stands for none."""

    seed_kT: float = 0.0
    seed_is_disc: float = 0.0


class Parameters(NamedTuple):
    """All of a model's parameters.

    `gamma_tau` is the photon index if it is positive, and otherwise minus τ. It is NaN if the model
    has no such parameter. It sets the medium's τ, unless that is known already.
    """

    corona: Corona = Corona()
    view: View = View()
    annulus: Annulus = Annulus()
    thermal_seed: ThermalSeed = ThermalSeed()
    gamma_tau: Values = math.nan


def as_row(parameters: Parameters) -> tuple[Values, ...]:
    """Return every field in the order of `PATHS`, as the engine takes them."""
    (electrons, medium, disc), view, annulus, thermal_seed, gamma_tau = parameters
    return (*electrons, *medium, *disc, *view, *annulus, *thermal_seed, gamma_tau)


# The records in the order of a row, each with its place there.
_RECORDS: tuple[Any, ...] = (Electrons, Medium, Disc, View, Annulus, ThermalSeed)
_ENDS = pairwise(accumulate((len(record._fields) for record in _RECORDS), initial=0))
_SLICES = [(record, slice(*ends)) for record, ends in zip(_RECORDS, _ENDS, strict=True)]


def from_row(row: Any) -> Parameters:
    """Return the parameters whose fields are these, in the order of `PATHS`."""
    electrons, medium, disc, *others = [record._make(row[own]) for record, own in _SLICES]
    return Parameters._make((Corona(electrons, medium, disc), *others, row[-1]))


def _paths(record: Any, prefix: str = "") -> Iterator[tuple[str, str]]:
    for name, field in record._asdict().items():
        if isinstance(field, tuple):
            yield from _paths(field, f"{prefix}{name}.")
        else:
            yield name, prefix + name


_DEFAULTS = Parameters()
# Where each field lies within `Parameters`, by its name.
PATHS = dict(_paths(_DEFAULTS))
_PLACES = {name: place for place, name in enumerate(PATHS)}


def fields_of(parameters: Parameters) -> dict[str, Values]:
    """Return every field by its name."""
    return dict(zip(PATHS, as_row(parameters), strict=True))


def with_fields(parameters: Parameters = _DEFAULTS, /, **fields: Values) -> Parameters:
    """Return the parameters with some fields replaced; by default, all the others are defaults."""
    row = list(as_row(parameters))
    for name, value in fields.items():
        row[_PLACES[name]] = value
    return from_row(row)
