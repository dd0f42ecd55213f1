"""A source that nothing scatters, so that any model can be put in orbit."""

from ..declarations.records import Corona, Electrons, View
from ..kinetic.solver import LATTICE
from ..numerics.arrays import FloatArray
from ..pipeline.interfaces import Emitter, Spectra
from ..pipeline.plan import Plan


class BareSource(Emitter):
    """An emitter whose light is its seed, at every angle."""

    name, engine_header = "bare", "orbit/bare.h"
    lattice = LATTICE

    def headroom(self, electrons: Electrons) -> float:
        """Return 0: no photon moves."""
        return 0.0

    def emit(self, plan: Plan, seed: FloatArray, corona: Corona, view: View) -> Spectra:
        """Return the seed in the plan's bins."""
        return Spectra(plan.direct(seed)[None], [])


BARE = BareSource()
