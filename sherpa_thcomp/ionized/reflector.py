"""The ionized disc under an isotropic source. ``engine/ionized/reflector.h`` repeats this.

Its light has two parts. The source's own photons are scattered, in proportion to the source that
was given. The gas's own light depends on the source only through its place in the table.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from ..declarations.diagnostics import Code, Diagnostic
from ..declarations.records import Corona, Disc, View
from ..exact import DISC
from ..exact.cells import CELLS
from ..exact.disc.tables import from_places
from ..numerics.arrays import FloatArray
from ..numerics.rebin import Rebin
from ..pipeline import seed_checks
from ..pipeline.bins import Bins
from ..pipeline.interfaces import Reflector, Spectra
from ..pipeline.plan import Plan, Sampling
from ..tables.lazy import LazyTable, PrecomputedTable
from .table import IonizedTable, Reflectance, in_view, per_level

# keV. ξ counts the source's flux from here, in the disc's frame.
XI_FROM = 0.1
# An array is cut off if it may lack this part of that flux, which moves log ξ by 0.01.
MISSING_FLUX = 0.025


@lru_cache(maxsize=8)
def _to_bins(table: IonizedTable, plan: Plan) -> Rebin:
    return Rebin(table.cell_edges, plan.lo, plan.hi)


def _cut_off_below(plan: Plan, source: FloatArray) -> list[Diagnostic]:
    """Return a diagnostic if an array lacks soft photons that would ionize the disc."""
    lacking = np.log(max(plan.seed_edges[0] * (1 + plan.z) / XI_FROM, 1))
    if plan.sampling != Sampling.ARRAY or not lacking:
        return []
    bins = Bins(plan.seed_edges[:-1], plan.seed_edges[1:])
    is_bright = seed_checks.is_bright_at(0, bins, source, MISSING_FLUX / lacking)
    return [seed_checks.cut_below(Code.SOURCE_CUT_LOW, bins)] if is_bright else []


class IonizedDisc(Reflector):
    """The reflector of photoionized gas. It gives no polarization."""

    name, engine_header, lattice = "ionized", "ionized/reflector.h", CELLS
    is_polarized = False

    def __init__(self) -> None:
        self._table: LazyTable[IonizedTable] = PrecomputedTable(self.name, IonizedTable)

    def tables(self) -> list[LazyTable[Any]]:
        """Return the reflector's own table, and the cold disc's."""
        return [self._table, *DISC.tables()]

    def _matched(
        self, plan: Plan, source: FloatArray, disc: Disc
    ) -> tuple[FloatArray, Reflectance]:
        """Return the source in the table's cells, and what the table gives for it."""
        table = self._table()
        photons = from_places(table.input_places, source, plan.cells[0])
        return photons, table.for_source(photons, disc.log_xi, disc.iron)

    def reflect(self, plan: Plan, source: FloatArray, disc: Disc, mu: float) -> FloatArray:
        """Return I alone, in the plan's bins."""
        table, (photons, found) = self._table(), self._matched(plan, source, disc)
        edges, share = table.cell_edges, table.cold_share
        cold = DISC.in_bins(source, plan.cells[0], disc.iron, mu, edges[:-1], edges[1:])[0]
        scattered = in_view(found.albedo, mu) * (share * cold + (1 - share) * mu * photons)
        emitted = in_view(found.emitted, mu) * mu * found.level * per_level(edges)
        return _to_bins(table, plan)(scattered + emitted)[None]

    def emit(self, plan: Plan, seed: FloatArray, corona: Corona, view: View) -> Spectra:
        """Return the light, with diagnostics of a source that is cut off or unlike the table's."""
        diagnostics = _cut_off_below(plan, seed)
        misfits = self._matched(plan, plan.to_cells(seed), corona.disc)[1].misfits
        if misfits.max() > 1:
            energy = float(self._table().check_energies[misfits.argmax()])
            diagnostics.append(Diagnostic(Code.UNLIKE_TABLE, (energy,)))
        return Spectra(super().emit(plan, seed, corona, view).stokes, diagnostics)
