"""Users' numbers, checked and brought to plain floats in the package's units."""

from typing import Any

import numpy as np

from ..declarations.parameters import Spec
from ..declarations.records import Values
from ..numerics.arrays import FloatArray

_PLAIN = (float, int)

# Seed models that difference a cumulative function in single precision leave negatives
# of this size, relative to their largest bin.
ROUNDING = 1e-6


class ThcompWarning(UserWarning):
    """The result is computed, but is probably not the one that was meant."""


def as_floats(value: Any, name: str, unit: str = "") -> FloatArray:
    """Return `value` as a float array; an Astropy quantity is converted to `unit`."""
    if type(value) is np.ndarray and value.dtype == np.float64:  # No unit and no mask.
        return value
    if getattr(value, "unit", None) is not None:
        value = _strip_unit(value, name, unit)
    if np.ma.is_masked(value):
        raise ValueError(f"{name} has masked values: fill or remove them")
    try:
        if value is None or np.iscomplexobj(value):
            raise TypeError
        return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be real numbers, not {value!r:.60}") from None


def _strip_unit(value: Any, name: str, unit: str) -> FloatArray:
    from astropy import units  # Already loaded by whoever made the quantity.

    equivalencies = units.spectral() + units.temperature_energy() if unit == "keV" else []
    try:
        return units.Quantity(value).to_value(unit, equivalencies)
    except units.UnitsError:
        wanted = f"convertible to {unit}" if unit else "dimensionless"
        raise ValueError(f"{name} must be {wanted}, but is in {value.unit}") from None


def within(value: Any, name: str, low: float, high: float, unit: str = "") -> Values:
    """Return `value` as a float or a float array, once all of it lies in [low, high]."""
    if isinstance(value, _PLAIN) and low <= value <= high:
        return float(value)
    values = as_floats(value, name, unit)
    outside = ~((values >= low) & (values <= high))
    if outside.any():
        raise ValueError(
            f"{name} = {values[outside][0]:g} is out of range: "
            f"give a value from {low:g} to {high:g} {unit}".rstrip()
        )
    return values if values.ndim else float(values)


def checked(value: Any, spec: Spec) -> Values:
    """Return `value` as a float or a float array, once it lies within the limits of `spec`."""
    if isinstance(value, _PLAIN) and spec.minimum <= value <= spec.maximum:
        return float(value)
    return within(value, spec.name, spec.minimum, spec.maximum, spec.unit)


def one_number(value: Any, name: str, low: float, high: float, unit: str = "") -> float:
    """Return `value` as one float in [low, high]."""
    number = within(value, name, low, high, unit)
    if not isinstance(number, float):
        raise ValueError(f"{name} must be one number, not an array of shape {number.shape}")
    return number


def whole_number(value: Any, name: str, low: int, high: int) -> int:
    """Return `value` as an integer in [low, high]; 1e6 counts as one."""
    if (
        not isinstance(value, int | float | np.number)
        or not low <= value <= high
        or value != int(value)
    ):
        raise ValueError(f"{name} = {value!r} must be a whole number from {low} to {high:.6g}")
    return int(value)


def one_of(value: Any, name: str, choices: tuple[str, ...]) -> str:
    """Return `value` once it is among `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} = {value!r} is unknown: choose from {', '.join(choices)}")
    return value


def energy_pair(value: Any, name: str) -> tuple[float, float]:
    """Return a band as (low, high) in keV."""
    try:
        low, high = [one_number(end, name, 0.0, np.inf, "keV") for end in value]
    except TypeError:
        raise TypeError(f"{name} must be a pair of energies, (low, high) in keV") from None
    except ValueError as error:
        raise ValueError(f"{name} must be a pair (low, high) in keV: {error}") from None
    if low >= high:
        raise ValueError(f"{name} = ({low:g}, {high:g}) is empty: give (low, high) in keV")
    return low, high


def checked_edges(edges: Any) -> FloatArray:
    """Return bin edges in keV, once they are finite, non-negative and increasing."""
    values = as_floats(edges, "edges", "keV")
    if values.ndim != 1 or values.size < 2:
        raise ValueError(
            f"edges must be one row of at least 2 energies, but has shape {values.shape}"
        )
    if not np.isfinite(values).all():
        raise ValueError("edges has NaN or infinite values: give finite energies in keV")
    unordered = np.flatnonzero(values[1:] <= values[:-1])
    if unordered.size:
        i = unordered[0]
        raise ValueError(
            f"edges must increase in energy, but edges[{i}] = {values[i]:g} keV is followed by "
            f"{values[i + 1]:g} keV: sort them and drop repeats"
        )
    if values[0] < 0:
        raise ValueError(f"edges must not be negative, but start at {values[0]:g} keV")
    return values


def seed_values(seed: Any, bins: int) -> FloatArray:
    """Return a seed as floats of shape (..., bins), without checking the values."""
    unit = getattr(seed, "unit", None)
    if unit is not None:
        if any(base.is_equivalent(("keV", "Hz")) for base in unit.bases):
            raise ValueError(
                f"seed must be photons per bin, but is in {unit}: "
                "convert it to photons and multiply a density by the bin widths"
            )
        seed = seed.value
    photons = as_floats(seed, "seed")
    if photons.shape[-1:] != (bins,):
        raise ValueError(
            f"seed has shape {photons.shape}, but there are {bins} bins: "
            "give one value per bin (one fewer than the edges) along the last axis"
        )
    return photons


def checked_photons(photons: FloatArray, lo: FloatArray, hi: FloatArray) -> FloatArray:
    """Return finite, non-negative photons per bin; negatives of rounding size become zero."""
    if photons.size and photons.min() >= 0 and photons.max() < np.inf:
        return photons
    bad, fault = ~np.isfinite(photons), "NaN or infinite"
    if not bad.any():
        bad, fault = photons < -ROUNDING * photons.max(axis=-1, keepdims=True), "negative"
    if bad.any():
        i = np.nonzero(bad)[-1][0]
        raise ValueError(
            f"seed is {fault} ({photons[bad][0]:g}) at {lo[i]:.4g}-{hi[i]:.4g} keV: correct it, or "
            "narrow its band (edges or seed_band; in Sherpa, seed_emin and seed_emax)"
        )
    return np.maximum(photons, 0.0)


def common_shape(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """Return the shape that the named shapes broadcast to, or say which don't."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        named = {name.replace("gamma_tau", "gamma"): shape for name, shape in shapes.items()}
        listing = ", ".join(f"{name} {shape}" for name, shape in named.items() if shape)
        raise ValueError(f"these shapes do not broadcast together: {listing}") from None


def length_in_cm(length: Any, name: str) -> float:
    """Return a positive length that has a unit, as an Astropy quantity or as text."""
    from astropy import units

    try:
        centimetres = float(units.Quantity(length).to_value("cm"))
    except (TypeError, ValueError):
        centimetres = np.nan
    if not 0 < centimetres < np.inf:
        raise ValueError(f"{name} {length} must be a positive length with its unit, as in 8kpc")
    return centimetres
