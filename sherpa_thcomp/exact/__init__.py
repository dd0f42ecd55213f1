"""Radiative transfer in a sphere or a slab, with the exact thermal Klein-Nishina kernel."""

from .solver import EXACT, SLAB

__all__ = ["EXACT", "SLAB"]
