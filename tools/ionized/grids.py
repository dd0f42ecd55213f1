"""The slab's density, and its cells in energy and in depth."""

from dataclasses import dataclass

import numpy as np

from sherpa_thcomp.numerics.arrays import FloatArray
from sherpa_thcomp.numerics.lattice import Lattice
from sherpa_thcomp.physics.matter import ELECTRONS_PER_HYDROGEN, THOMSON

DENSITY = 1e15  # hydrogens per cm³
ELECTRON_DENSITY = ELECTRONS_PER_HYDROGEN * DENSITY
# Hydrogens per cm², in a unit of Thomson depth.
COLUMN = 1 / (ELECTRONS_PER_HYDROGEN * THOMSON)

# log10(E / keV), and the step in ln E there. The steps are finest over iron's K lines and edges.
_ENERGY_STEPS = (
    (-3.0, 0.2),
    (-1.3, 0.05),
    (-0.5, 0.012),
    (0.0, 0.008),
    (0.65, 0.008),
    (0.76, 0.0045),
    (0.8, 0.003),
    (0.85, 0.003),
    (0.88, 0.0045),
    (0.98, 0.0045),
    (1.2, 0.03),
    (2.0, 0.05),
    (3.0, 0.06),
)
# log10 of the depth, and the step in its ln there. Soft X-rays reach the top cells of cold gas,
# and ionization fronts, which need the finest cells, lie in the middle.
_DEPTH_STEPS = ((-4.3, 0.7), (-2.0, 0.33), (-1.0, 0.22), (0.5, 0.22), (1.15, 0.3))


@dataclass(frozen=True, eq=False)
class Grids:
    """The cells' edges in energy, keV, and in Thomson depth."""

    edges: FloatArray
    depth_edges: FloatArray

    @property
    def energies(self) -> FloatArray:
        """The energy of each cell's photons, keV."""
        return np.sqrt(self.edges[:-1] * self.edges[1:])

    @property
    def log_widths(self) -> FloatArray:
        """The cells' widths in ln E."""
        return np.diff(np.log(self.edges))

    @property
    def thicknesses(self) -> FloatArray:
        """The layers' Thomson depths."""
        return np.diff(self.depth_edges)

    @property
    def depths(self) -> FloatArray:
        """The Thomson depth of each layer's middle."""
        return self.depth_edges[:-1] + self.thicknesses / 2


def grids(energy_fineness: float = 1.0, depth_fineness: float = 1.0) -> Grids:
    """Return the grids, with these multiples of the usual numbers of cells and layers."""
    depths = Lattice(_DEPTH_STEPS).finer(depth_fineness).edges
    return Grids(Lattice(_ENERGY_STEPS).finer(energy_fineness).edges, np.append(0.0, depths))
