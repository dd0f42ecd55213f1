"""Whether a seed goes on beyond its grid. ``engine/pipeline/seed_checks.h`` repeats this."""

from collections.abc import Callable

import numpy as np

from ..declarations.diagnostics import Code, Diagnostic
from ..declarations.records import Corona, Values, View
from ..numerics.arrays import FloatArray
from .bins import Bins

# E·F_E in an end bin, as a part of the seed's whole flux, that counts as cut off. At the low
# end, where a disc's missing photons then cost about 2% of the scattered flux, less is allowed.
CUT_OFF_LOW, CUT_OFF_HIGH = 0.01, 0.05
# A disc reflects hard photons to far lower energies. Its source counts as cut off if, at the grid's
# end, its photons per unit of ln E are this part of those at this energy in keV, and its E·F_E is
# this part of its whole flux. The reflection is then a few per cent low somewhere on the grid.
HARD_PHOTONS, HUMP_END, FAINT_END = 0.06, 150.0, 1e-3
# keV. A grid that reaches these holds any usual seed, and any source of reflection.
WIDE_LOW, WIDE_HIGH, WIDEST_HIGH = 0.001, 3000.0, 1e5
# The part of the up-scattered flux that the default band's lowest decade may supply unremarked.
_LOWEST_DECADE_SHARE = 0.05


def cut_below(code: Code, bins: Bins, *more: float) -> Diagnostic:
    """Return a diagnostic of the grid's low end, with the energy that it should reach."""
    return Diagnostic(code, (bins.low, min(WIDE_LOW, bins.low / 100), *more))


def cut_above(code: Code, bins: Bins, wanted: float, *more: float) -> Diagnostic:
    """Return a diagnostic of the grid's high end, which should reach at least `wanted` keV."""
    return Diagnostic(code, (bins.high, max(wanted, 10 * bins.high), *more))


def is_bright_at(end: int, bins: Bins, photons: FloatArray, part: float) -> np.ndarray:
    """Return whether each spectrum's E·F_E in one bin is over a part of its whole flux."""
    in_bin = photons[..., end] * bins.centres[end] ** 2 / (bins.hi[end] - bins.lo[end])
    return in_bin > part * (photons @ bins.centres)


def of_seed(bins: Bins, photons: FloatArray) -> list[Diagnostic]:
    """Return the diagnostics of a Comptonizer's seed that the bins plainly cut off."""
    found = []
    # XSPEC's thermal seeds are exactly 0 far above their temperature.
    if bins.low > 1.01 * WIDE_LOW and not photons.any():
        found.append(cut_below(Code.SEED_MISSED, bins))
    if bins.low > 0 and is_bright_at(0, bins, photons, CUT_OFF_LOW).any():
        found.append(cut_below(Code.SEED_CUT_LOW, bins))
    if is_bright_at(-1, bins, photons, CUT_OFF_HIGH).any():
        found.append(cut_above(Code.SEED_CUT_HIGH, bins, WIDE_HIGH))
    return found


def of_reflected_source(bins: Bins, photons: FloatArray) -> list[Diagnostic]:
    """Return the diagnostics of the source above a disc, of which only hard photons are missed."""
    density = photons * bins.centres / (bins.hi - bins.lo)
    hump = min(int(np.searchsorted(bins.centres, HUMP_END, "right")), bins.lo.size - 1)
    is_hard = density[..., -1] > HARD_PHOTONS * density[..., hump]
    if np.any(is_hard & is_bright_at(-1, bins, photons, FAINT_END)):
        return [cut_above(Code.SOURCE_CUT_HIGH, bins, WIDEST_HIGH)]
    return []


def of_soft_end(
    edges: FloatArray,
    seed: FloatArray,
    gamma: Callable[[Corona], Values],
    corona: Corona,
    view: View,
) -> list[Diagnostic]:
    """Return a diagnostic if a seed has so many soft photons that its lowest energy matters."""
    lowest, electrons = slice(0, edges.searchsorted(10 * edges[0]) - 1), corona.electrons

    def is_mostly_harder(weighted: FloatArray) -> bool:
        return (weighted[..., lowest].sum(-1) <= _LOWEST_DECADE_SHARE * weighted.sum(-1)).all()

    # No weight below favours the lowest decade more than a plain count does.
    if is_mostly_harder(seed) or not np.any(view.cov_frac):
        return []
    # A photon's share of the up-scattered power law goes as E^(Γ - 1).
    slope = np.minimum(gamma(corona) - 1, 9.0)
    # One scattering on a tail of index p gives Γ = (p + 1) / 2.
    of_tail = np.where(electrons.gamma_max, np.maximum(electrons.tail_index - 1, 0) / 2, np.inf)
    slope = np.minimum(slope, of_tail)[..., None]
    weights = np.minimum(edges[1:] / np.asarray(electrons.kT_e)[..., None], 1.0) ** slope
    return (
        []
        if is_mostly_harder(seed * weights)
        else [Diagnostic(Code.SEED_KEEPS_RISING, (edges[0],))]
    )
