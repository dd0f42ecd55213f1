"""Monte Carlo Comptonization with exact physics. Running needs Numba; reading results doesn't."""

from ..common.tails import JoinedTail, PowerLawTail
from .cloud import Cloud
from .result import Result, load
from .run import simulate

__all__ = ["Cloud", "JoinedTail", "PowerLawTail", "Result", "load", "simulate"]
