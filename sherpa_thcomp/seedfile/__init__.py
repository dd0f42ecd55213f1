"""Seed spectra from users' files."""

from .reader import read_seed
from .tabulated import TabulatedSeed

__all__ = ["TabulatedSeed", "read_seed"]
