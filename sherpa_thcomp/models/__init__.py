"""The Sherpa model classes. ``import sherpa_thcomp.ui`` registers them with Sherpa's sessions."""

from .absorption import TBabs
from .flux import energy_flux
from .kernels import ThComp, ThCompExact, ThCompSlab, ThCompTau
from .seeds import BBodyRad, CutoffPL, DiskBB, Gaussian, TableSeed

__all__ = [
    "BBodyRad",
    "CutoffPL",
    "DiskBB",
    "Gaussian",
    "TBabs",
    "TableSeed",
    "ThComp",
    "ThCompExact",
    "ThCompSlab",
    "ThCompTau",
    "energy_flux",
]
