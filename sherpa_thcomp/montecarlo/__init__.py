"""Monte Carlo Comptonization with exact physics. Running needs Numba; reading results doesn't."""

from .cloud import Cloud, PowerLawTail
from .result import Result, load
from .run import simulate

__all__ = ["Cloud", "PowerLawTail", "Result", "load", "simulate"]
