"""The cells that the exact models hold seeds and results in."""

from ..numerics.lattice import Lattice

# They are finer than any nodes, and finest around iron's lines, since a line's place within its
# cell is lost.
CELLS = Lattice(
    [
        (-7.0, 0.06),
        (-3.0, 0.014),
        (-1.5, 0.008),
        (-0.5, 0.002),
        (0.75, 0.002),
        (0.79, 0.0005),
        (0.85, 0.0005),
        (0.9, 0.002),
        (1.1, 0.002),
        (1.7, 0.008),
        (3.0, 0.01),
        (8.0, 0.08),
    ]
)
