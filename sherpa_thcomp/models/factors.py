"""Multiplicative components, with XSPEC's parameters: a constant, an absorption line and edges.

Each gives the mean of its transmission over a bin, however wide that is.
"""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np
from scipy.special import ndtr, roots_sh_legendre
from sherpa.models.model import RegriddableModel1D

from ..common.inputs import checked
from ..declarations import parameters
from ..numerics.arrays import FloatArray
from ..numerics.rebin import overlaps
from .axis import AXIS_UNIT, energy_bins
from .parameter import add_parameters

# Bins are cut at these: in standard deviations from a line, and in ratios to an edge.
_ACROSS_LINE = np.linspace(-9, 9, 145)
_ABOVE_EDGE = np.geomspace(1, 1e4, 185)
_POINTS, _WEIGHTS = roots_sh_legendre(3)


class Factor(RegriddableModel1D):
    """A component that multiplies a spectrum. It has `_specs`, and then hidden `_settings`."""

    _specs: ClassVar[tuple[parameters.Spec, ...]]
    _settings: ClassVar[tuple[parameters.Spec, ...]] = ()

    def __init__(self, name: str | None = None) -> None:
        name = name or type(self).__name__.lower()
        hidden = (*self._settings, AXIS_UNIT)
        super().__init__(name, add_parameters(self, name, self._specs, hidden))
        self.integrate = False

    def _in_bins(self, lo: FloatArray, hi: FloatArray, *values: float) -> FloatArray:
        """Return the factor in bins of keV, for the parameters and then the settings."""
        raise NotImplementedError

    def calc(self, p: Sequence[float], lo: Any, hi: Any = None, **kwargs: Any) -> FloatArray:
        """Return the part of the photons that is transmitted."""
        values = [checked(value, spec) for value, spec in zip(p, self._specs, strict=False)]
        return self._in_bins(*energy_bins(lo, hi, p[-1])[:2], *values, *p[len(values) : -1])

    def guess(self, dep: Any, *args: Any, **kwargs: Any) -> None:
        """Leave the parameters as they are."""


def _mean_transmission(
    depth: Callable[[FloatArray], FloatArray], cuts: FloatArray, lo: FloatArray, hi: FloatArray
) -> FloatArray:
    """Return the mean of exp(-depth) in each bin. The depth is smooth between the `cuts`, keV."""
    hi = np.maximum(hi, np.nextafter(lo, np.inf) + 1e-100)
    edges = np.unique(np.r_[0, cuts[cuts > 0], 2 * hi.max(initial=1)])
    owner, piece, start, part = overlaps(edges, lo, hi)
    span = np.diff(edges)[piece]
    energies = edges[piece] + span * (start + part * _POINTS[:, None])
    transmitted = part * span * (_WEIGHTS @ np.exp(-depth(energies)))
    return np.bincount(owner, transmitted, lo.size) / np.bincount(owner, part * span, lo.size)


class Constant(Factor):
    """The same factor at every energy, as XSPEC's constant.

    Attributes
    ----------
    factor
    """

    _specs = parameters.CONSTANT

    def calc(self, p: Sequence[float], lo: Any, hi: Any = None, **kwargs: Any) -> FloatArray:
        """Return the factor in each bin."""
        return np.full(np.size(lo), float(p[0]))


class GAbs(Factor):
    """An absorption line whose optical depth is a Gaussian, as XSPEC's gabs.

    Attributes
    ----------
    LineE, Sigma
        Its centre and standard deviation, keV. A line of no width absorbs nothing.
    Strength
        The integral of its optical depth, keV. The depth at its centre is that over √(2π) Sigma.
    """

    _specs = parameters.GABS

    def _in_bins(self, lo: FloatArray, hi: FloatArray, *values: float) -> FloatArray:
        centre, sigma, strength = values
        if not sigma:
            return np.ones(lo.size)
        peak = strength / (np.sqrt(2 * np.pi) * sigma * ndtr(centre / sigma))

        def depth(energy: FloatArray) -> FloatArray:
            return peak * np.exp(-(((energy - centre) / sigma) ** 2) / 2)

        return _mean_transmission(depth, centre + sigma * _ACROSS_LINE, lo, hi)


class ZEdge(Factor):
    """A redshifted absorption edge, whose optical depth falls as E⁻³, as XSPEC's zedge.

    Attributes
    ----------
    edgeE
        Its energy in the source's frame, keV.
    MaxTau
        The optical depth just above it.
    Redshift
    """

    _specs = parameters.ZEDGE

    def _in_bins(self, lo: FloatArray, hi: FloatArray, *values: float) -> FloatArray:
        edge, most, z = values
        edge /= 1 + z

        def depth(energy: FloatArray) -> FloatArray:
            return most * (edge / np.maximum(energy, edge + 1e-100)) ** 3 * (energy >= edge)

        return _mean_transmission(depth, edge * _ABOVE_EDGE, lo, hi)


class SmEdge(Factor):
    """A smeared edge (Ebisawa 1991), as XSPEC's smedge.

    Above the edge, its optical depth is MaxTau (E / edgeE)^index [1 - exp((edgeE - E) / width)].

    Attributes
    ----------
    edgeE, width
        keV.
    MaxTau, index
    """

    _specs = parameters.SMEDGE

    def _in_bins(self, lo: FloatArray, hi: FloatArray, *values: float) -> FloatArray:
        edge, most, index, width = values

        def depth(energy: FloatArray) -> FloatArray:
            above = np.maximum(energy, edge)
            return most * (above / edge) ** index * -np.expm1((edge - above) / width)

        cuts = np.r_[edge * _ABOVE_EDGE, edge + width * np.geomspace(0.01, 12, 30)]
        return _mean_transmission(depth, cuts, lo, hi)
