"""What scattering does to variability, from the exact solver or a Monte Carlo result.

Times are in R/c and frequencies in c/R. Give any function a ``radius`` with a unit of length, or a
``mass`` and a ``radius`` in gravitational radii GM/c², and they are Astropy quantities in s and Hz.
A ``band`` is a pair of energies in keV; its ends may be 0 and infinity.
"""

from .exact import ExactCloud, cloud_response
from .fourier import (
    Damping,
    Lag,
    TransferFunction,
    damping,
    lag_spectrum,
    time_lag,
    transfer_function,
)
from .greens import (
    EnergyHistory,
    GreensFunction,
    convolve_light_curve,
    energy_history,
    greens_function,
)

__all__ = [
    "Damping",
    "EnergyHistory",
    "ExactCloud",
    "GreensFunction",
    "Lag",
    "TransferFunction",
    "cloud_response",
    "convolve_light_curve",
    "damping",
    "energy_history",
    "greens_function",
    "lag_spectrum",
    "time_lag",
    "transfer_function",
]
