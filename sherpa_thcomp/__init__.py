"""Thermal Comptonization for Sherpa, CIAO and XSPEC.

This module is the array API. ``import sherpa_thcomp.ui`` registers the models with Sherpa.
"""

from . import seeds
from .api import gamma_from_tau, tau_from_gamma, thcomp
from .inputs import ThcompWarning

__version__ = "0.1.0"

__all__ = ["ThcompWarning", "gamma_from_tau", "seeds", "tau_from_gamma", "thcomp"]
