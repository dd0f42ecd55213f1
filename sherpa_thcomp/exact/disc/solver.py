"""The cold disc under an isotropic source. ``engine/exact/disc/solver.h`` repeats this."""

from typing import Any

from ...declarations.records import Disc
from ...numerics.arrays import FloatArray
from ...pipeline.interfaces import Reflector
from ...pipeline.plan import Plan
from ...tables.lazy import LazyTable
from ..cells import CELLS
from .tables import BareDisc, from_places


class ColdDisc(Reflector):
    """The reflector of neutral matter, whose response is in a table."""

    lattice = CELLS

    def __init__(self, table: LazyTable[BareDisc], engine_header: str | None = None) -> None:
        self.name, self.engine_header, self._table = table.name, engine_header, table

    def tables(self) -> list[LazyTable[Any]]:
        """Return the reflector's one table."""
        return [self._table]

    def reflect(self, plan: Plan, source: FloatArray, disc: Disc, mu: float) -> FloatArray:
        """Return I and Q in the plan's bins."""
        return self.in_bins(source, plan.cells[0], disc.iron, mu, plan.lo, plan.hi)

    def in_bins(
        self, source: FloatArray, start: int, iron: float, mu: float, lo: FloatArray, hi: FloatArray
    ) -> FloatArray:
        """Return I and Q in any bins, keV, for a source in the lattice's cells from `start`."""
        table = self._table()
        inputs = from_places(table.input_places, source, start)
        return table.in_bins(table.emergent(inputs, iron, mu), lo, hi)
