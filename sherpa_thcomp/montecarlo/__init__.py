"""Monte Carlo Comptonization with exact physics. Running needs Numba; reading results doesn't."""

from .cloud import Cloud, PowerLawTail
from .result import Result
from .run import simulate
from .storage import load

__all__ = ["Cloud", "PowerLawTail", "Result", "load", "simulate"]
