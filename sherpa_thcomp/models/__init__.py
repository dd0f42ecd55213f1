"""The Sherpa model classes. ``import sherpa_thcomp.ui`` registers them with Sherpa's sessions."""

from .flux import energy_flux
from .kernels import ThComp, ThCompExact, ThCompTau
from .seeds import BBodyRad, CutoffPL, DiskBB

__all__ = ["BBodyRad", "CutoffPL", "DiskBB", "ThComp", "ThCompExact", "ThCompTau", "energy_flux"]
