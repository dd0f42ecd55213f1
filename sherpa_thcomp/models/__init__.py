"""The Sherpa model classes. ``import sherpa_thcomp.ui`` registers them with Sherpa's sessions."""

from typing import Any

from . import additive, kernels
from .absorption import TBabs, TBpcf, ZTBabs
from .factors import Constant, GAbs, SmEdge, ZEdge
from .flux import energy_flux
from .seeds import BBodyRad, CutoffPL, DiskBB, Gaussian, PowerLaw, TableSeed, ZGauss
from .table_model import OgipTable

_DECLARED = kernels.CLASSES | additive.CLASSES

__all__ = ["BBodyRad", "CutoffPL", "DiskBB", "Gaussian", "PowerLaw", "TableSeed", "ZGauss"]
__all__ += ["Constant", "GAbs", "SmEdge", "TBabs", "TBpcf", "ZEdge", "ZTBabs"]
__all__ += ["OgipTable", "energy_flux"]
__all__ += list(_DECLARED)


def __getattr__(name: str) -> Any:
    # ThComp and its kin are made from their declarations, in declarations/catalogue.py.
    if name not in _DECLARED:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _DECLARED[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
