"""Times in R/c, or in seconds for a cloud of a given size."""

from typing import Any

import numpy as np
from astropy import constants, units

from ..common.inputs import as_floats, one_number
from ..numerics.arrays import FloatArray


class Clock:
    """Converts between the user's times and R/c. See the package for `radius` and `mass`."""

    def __init__(self, radius: Any, mass: Any, z: float = 0.0) -> None:
        self._crossing: float | None = None  # R/c in an observer's seconds.
        if mass is not None:
            if not isinstance(mass, units.Quantity) or radius is None or hasattr(radius, "unit"):
                raise ValueError(
                    "give mass with a unit and radius as a plain number of gravitational radii, "
                    "as in mass=10 * u.Msun, radius=30"
                )
            kilograms = one_number(mass, "mass", 1.0, 1e50, "kg") * units.kg
            radius = one_number(radius, "radius", 1e-3, 1e15) * constants.G * kilograms
            radius /= constants.c**2
        if radius is not None:
            if not isinstance(radius, units.Quantity):
                raise ValueError("radius needs a unit, as in 1e9 * u.cm; or give a mass as well")
            self._crossing = one_number(radius, "radius", 1e-30, 1e30, "m") / constants.c.value
            self._crossing *= 1 + z

    def time(self, crossings: FloatArray, power: int = 1) -> Any:
        """Return a time, or with `power` -1 a rate, in the user's units."""
        if self._crossing is None:
            return crossings
        return crossings * self._crossing**power * (units.s if power == 1 else units.Hz)

    def check_resolved(self, frequency: FloatArray, limit: float, by_what: str) -> None:
        """Refuse frequencies, c/R, that are negative or past a limit."""
        if (frequency < 0).any():
            raise ValueError("frequency must not be negative")
        if (frequency > limit * (1 + 1e-12)).any():
            asked, most = (self.time(np.array(f), -1) for f in (frequency.max(), limit))
            raise ValueError(
                f"frequency = {asked:.3g} is more than {by_what}: keep to {most:.3g} or less"
            )

    def crossings(self, value: Any, name: str, power: int = 1) -> FloatArray:
        """Return a user's time in R/c, or with `power` -1 a frequency in c/R."""
        unit = "s" if power == 1 else "Hz"
        if hasattr(value, "unit") and self._crossing is None:
            raise ValueError(f"{name} has a unit, so the cloud's size is needed: give its radius")
        if not hasattr(value, "unit") and self._crossing is not None:
            raise ValueError(f"with a radius, {name} needs a unit: multiply it by u.{unit}")
        plain = as_floats(value, name, unit) / (self._crossing or 1.0) ** power
        if not np.isfinite(plain).all():
            raise ValueError(f"{name} has NaN or infinite values")
        return plain
