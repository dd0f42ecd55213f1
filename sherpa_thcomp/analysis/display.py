"""A fitted spectrum as it is plotted: in bins that the eye can read, and unfolded."""

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import FloatArray
from ..numerics.rebin import overlap_matrix
from .spectra import Spectrum

# Groups are joined until they are this many errors from 0, or this wide in ln E.
_SIGNIFICANT, _WIDEST = 5.0, 0.25
# A plot has at most about this many bins of Stokes I across it, and of Q or U.
_MOST_BINS, _MOST_POLARIZED = 120, 20
# Edges that differ by more than this part have a gap between them.
_GAP = 1e-3


class Binned(NamedTuple):
    """Bins' edges in keV, and counts without the background."""

    lo: FloatArray
    hi: FloatArray
    net: FloatArray
    error: FloatArray
    model: FloatArray

    @property
    def energy(self) -> FloatArray:
        """The middle of each bin, keV."""
        return np.sqrt(self.lo * self.hi)

    @property
    def reach(self) -> FloatArray:
        """How far each bin reaches below and above its middle, keV."""
        return np.array([self.energy - self.lo, self.hi - self.energy])


def _starts(groups: Binned, narrowest: float, significant: float) -> list[int]:
    """Return the first group of each bin. Judging by the model keeps noise out of the choice."""
    starts, model, variance = [0], 0.0, 0.0
    for i in range(groups.lo.size - 1):
        model, variance = model + groups.model[i], variance + groups.error[i] ** 2
        width = np.log(groups.hi[i] / groups.lo[starts[-1]])
        is_full = width > _WIDEST or (
            width > narrowest and abs(model) >= significant * variance**0.5
        )
        if is_full or groups.lo[i + 1] > groups.hi[i] * (1 + _GAP):
            starts.append(i + 1)
            model = variance = 0.0
    return starts


def binned(spectrum: Spectrum, span: float) -> Binned:
    """Return a spectrum's fitted groups, joined for a plot that is `span` wide in ln E."""
    counts, model, is_polarized = spectrum.counts, spectrum.predicted(), bool(spectrum.stokes)
    # A Poisson error is that of the counts that were expected, or a low point would be too sure.
    variance = counts.variance + (0 if counts.is_gaussian else model - counts.net)
    lo, hi = np.maximum([spectrum.lo, spectrum.hi], 1e-3)
    groups = Binned(
        *np.array([lo, hi, counts.net, np.abs(variance) ** 0.5, model])[:, lo.argsort()]
    )
    narrowest = span / (_MOST_POLARIZED if is_polarized else _MOST_BINS)
    starts = _starts(groups, narrowest, 0.0 if is_polarized else _SIGNIFICANT)
    net, variance, model = np.add.reduceat([groups.net, groups.error**2, groups.model], starts, 1)
    highs = np.maximum.reduceat(groups.hi, starts)
    return Binned(groups.lo[starts], highs, net, np.sqrt(variance) + 1e-300, model)


def unfolding(bins: Binned, edges: FloatArray, photons: FloatArray) -> FloatArray:
    """Return the E·F_E, keV cm⁻² s⁻¹, of one count in each bin, for a model with these photons.

    As in XSPEC, that is the model's own E·F_E over its counts.
    """
    in_bins = overlap_matrix(edges, bins.lo, bins.hi) @ photons
    flux = in_bins / (bins.hi - bins.lo) * bins.energy**2
    return np.divide(flux, bins.model, out=np.full(flux.size, np.nan), where=bins.model > 0)
