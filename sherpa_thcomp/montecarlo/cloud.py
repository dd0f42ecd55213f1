"""The description of a scattering cloud."""

import math
from dataclasses import dataclass

import numpy as np

from ..common.inputs import one_number, one_of

# Pickles of earlier releases look for PowerLawTail here.
from ..common.tails import PowerLawTail as PowerLawTail
from ..common.tails import Tail, checked_tail
from ..declarations.parameters import GEOMETRIES, SIMULATED_DISTRIBUTIONS
from ..numerics.arrays import FloatArray

_TIME_BINS = 256
_DISC_LIMITS = {"beta": (0, 0.95), "reflection": (0, 1), "iron": (0, 100)}
# A bare disc is simulated as one under a slab that is all but empty.
BARE_DISC = {"kT_e": 0.0, "tau": 1e-6, "seed_distribution": "uniform", "reflection": 1.0}


@dataclass(frozen=True)
class Cloud:
    """The cloud of a simulation. Its attributes are the arguments of `simulate`."""

    kT_e: float
    tau: float
    geometry: str
    seed_distribution: str
    height: float
    tail: Tail | None
    beta: float = 0.0
    reflection: float = 0.0
    iron: float = 1.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "kT_e", one_number(self.kT_e, "kT_e", 0, 1000, "keV"))
        object.__setattr__(self, "tau", one_number(self.tau, "tau", 1e-6, 200))
        object.__setattr__(self, "height", one_number(self.height, "height", 0.01, 100))
        one_of(self.geometry, "geometry", GEOMETRIES)
        one_of(self.seed_distribution, "seed_distribution", SIMULATED_DISTRIBUTIONS)
        if self.seed_distribution == "disc" and self.geometry != "slab":
            raise ValueError("seeds from a disc need geometry = 'slab'")
        checked_tail(self.tail, self.kT_e)
        for name, (low, high) in _DISC_LIMITS.items():
            object.__setattr__(self, name, one_number(getattr(self, name), name, low, high))
        if self.is_corona and self.seed_distribution != "disc" and self.geometry != "disc":
            raise ValueError(
                "beta and reflection need geometry = 'slab' and seed_distribution = 'disc'"
            )

    @property
    def is_corona(self) -> bool:
        """Whether it flows or reflects, in which cases polarization is always followed."""
        return bool(self.beta or self.reflection)


def outer_radius(cloud: Cloud) -> float:
    """Return the farthest that a seed photon starts from the centre; delays count from there."""
    radii = {"sphere": 1.0, "slab": 0.5, "cylinder": math.hypot(1, cloud.height / 2)}
    return radii.get(cloud.geometry, radii["slab"])


def time_axis(cloud: Cloud) -> FloatArray:
    """Return the edges of the bins in delay: even up to about R/c, and logarithmic beyond.

    They end at about 60 decay times. The decay takes 0.3 τ by diffusion, or a crossing in a
    thin cloud, or a free path along a thin slab.
    """
    decay = 2 * outer_radius(cloud) + 0.3 * cloud.tau
    if cloud.geometry == "slab":
        decay += 1 / cloud.tau
    return np.sinh(np.linspace(0, np.arcsinh(60 * decay), _TIME_BINS + 1))
