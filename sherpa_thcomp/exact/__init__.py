"""Radiative transfer in a homogeneous sphere, with the exact thermal Klein-Nishina kernel."""

from .solver import EXACT

__all__ = ["EXACT"]
