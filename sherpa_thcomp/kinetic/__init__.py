"""The kinetic equation of Zdziarski et al. (2020, MNRAS 492, 5234), and its banded solver."""

from .solver import KINETIC

__all__ = ["KINETIC"]
