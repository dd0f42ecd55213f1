"""Non-thermal electrons, as a user describes them."""

from dataclasses import dataclass

from ..declarations import parameters
from ..declarations.records import Values
from .inputs import checked, one_number

NO_GAMMA_WITH_TAIL = "with a tail there is no single low-energy index, so gamma can't set the depth"


@dataclass(frozen=True)
class JoinedTail:
    """A power law that takes over from the Maxwellian, as in XSPEC's ``compps``.

    dN/dγ is Maxwellian below `gamma_min`. From there to `gamma_max` it goes as γ^(-index), with the
    same value at `gamma_min`. The optical depth counts all the electrons.

    Attributes
    ----------
    index : float
        Slope of the tail, 1 to 6.
    gamma_min : float
        Lorentz factor at the join, 1.01 to 10.
    gamma_max : float, optional
        The highest Lorentz factor, 10 to 1000.
    """

    index: float
    gamma_min: float
    gamma_max: float = parameters.GAMMA_MAX.default

    def __post_init__(self) -> None:
        for spec in parameters.TAIL:
            value = one_number(getattr(self, spec.name), spec.name, spec.minimum, spec.maximum)
            object.__setattr__(self, spec.name, value)


@dataclass(frozen=True)
class PowerLawTail:
    """Non-thermal electrons beside the thermal ones, with dN/dγ ∝ γ^(-index).

    Attributes
    ----------
    fraction : float
        Their share of all the electrons, by number, 0 to 1.
    index : float
        Slope of their distribution, -10 to 20.
    gamma_min, gamma_max : float
        Their range of Lorentz factors, within 1 to 1e4.
    """

    fraction: float
    index: float
    gamma_min: float
    gamma_max: float

    def __post_init__(self) -> None:
        limits = {"fraction": (0, 1), "index": (-10, 20), "gamma_min": (1, 1e4)}
        for name, (low, high) in (limits | {"gamma_max": (1, 1e4)}).items():
            object.__setattr__(self, name, one_number(getattr(self, name), name, low, high))
        if self.gamma_min >= self.gamma_max:
            raise ValueError("the tail's gamma_min must be below its gamma_max")


Tail = JoinedTail | PowerLawTail


def checked_tail(tail: object, kT_e: Values) -> Tail | None:
    """Return a user's tail, if it is one, and if electrons of this temperature can have it."""
    if not isinstance(tail, Tail | None):
        raise TypeError(
            f"tail = {tail!r} must be a JoinedTail(index, gamma_min, gamma_max), or a "
            "PowerLawTail(fraction, index, gamma_min, gamma_max)"
        )
    if isinstance(tail, JoinedTail):
        checked(kT_e, parameters.HYBRID_KT_E)
    return tail
