"""The direct solutions at the table's nodes, computed on every core and kept as they finish."""

import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import cache
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sherpa_thcomp.files.atomic import atomic_write
from sherpa_thcomp.numerics.arrays import FloatArray

from .grids import DENSITY
from .solver import ERG, Slab
from .sources import source_at, windows

# The cosines of the views. They are Chebyshev's points in √μ.
VIEWS = (0.55 - 0.45 * np.cos(np.pi * (np.arange(6) + 0.5) / 6)) ** 2


class Nodes(NamedTuple):
    """The table's axes.

    `level` is log ξ with νF_ν in place of the whole flux: the geometric mean of the middle and the
    iron sums. It is about log ξ - 0.9. With it, the gas changes at the same nodes for any source.
    `source_at` has the next three.
    """

    level: tuple[float, ...]
    hardness: tuple[float, ...]
    tail: tuple[float, ...]
    soft: tuple[float, ...]
    iron: tuple[float, ...]


FINE = Nodes(
    level=(-1.9, -1.1, -0.45, 0.1, 0.52, 0.87, 1.15, 1.4, 1.62, 1.84, 2.06, 2.29, 2.54, 2.84, 3.22,
           3.7, 4.3),
    hardness=(-4.2, -3.2, -2.3, -1.5, -0.8, -0.1, 0.6, 1.4, 2.4),
    tail=(0.0, 0.15, 0.36, 0.6, 0.82, 1.0),
    soft=(0.0, 1.5, 2.8, 4.3),
    iron=(0.3, 0.85, 3.0, 10.0),
)  # fmt: skip
# These are among the fine ones, so their solutions are used again.
COARSE = FINE._replace(hardness=(-2.3, -0.8, 0.6), tail=(0.0, 0.6, 1.0), soft=(0.0, 2.8))


class Case(NamedTuple):
    """One source and abundance, which is solved at every level in turn."""

    hardness: float
    tail: float
    soft: float
    iron: float

    @property
    def usual_soft(self) -> "Case":
        """The case with the soft light that sources with this tail usually have."""
        return self._replace(soft=0.0 if self.tail < 0.1 else 1.5 if self.tail < 0.3 else 2.8)

    @property
    def usual_iron(self) -> "Case":
        """The case with the abundance that is nearest the Sun's."""
        return self._replace(iron=0.85)

    def path(self, folder: Path) -> Path:
        """Return the file of its solutions."""
        return folder / ("_".join(f"{value:g}" for value in self) + ".npz")


class Solved(NamedTuple):
    """A case's solutions, for a source whose middle and iron sums have a geometric mean of 1.

    `scattered` and `emitted` are (levels, views, cells); the last two are by level.
    """

    source: FloatArray
    scattered: FloatArray
    emitted: FloatArray
    iterations: np.ndarray
    surplus: FloatArray


def cases_of(nodes: Nodes) -> list[Case]:
    """Return the cases to solve.

    Soft light and iron act on different parts of the spectrum, so each is varied with the other at
    its usual value. That saves more than half of the time.
    """
    every = [Case(*values) for values in product(*nodes[1:])]
    return list(dict.fromkeys([c.usual_soft for c in every] + [c.usual_iron for c in every]))


@cache
def _slab(atomic_data: Path) -> Slab:
    return Slab(atomic_data)


def _solve(atomic_data: Path, folder: Path, levels: tuple[float, ...], case: Case) -> None:
    slab = _slab(atomic_data)
    source = source_at(slab.grids.edges, case.hardness, case.tail, case.soft)
    source = slab.at_ionization(source, 0.0)
    source /= np.sqrt(np.prod(windows(slab.grids.edges)[1:3] @ source))
    rows, solution = [], None
    for level in levels[::-1]:
        scale = 10**level * DENSITY * ERG / (4 * np.pi)
        solution = slab.solve(scale * source, case.iron, solution)
        light = np.array(slab.light(solution, VIEWS)) / scale
        rows.append((*light.astype("f"), solution.iterations, solution.surplus))
    solved = Solved(source, *(np.array(column[::-1]) for column in zip(*rows, strict=True)))
    with atomic_write(case.path(folder), overwrite=True) as temporary:
        np.savez(temporary, **solved._asdict())


def read(folder: Path, case: Case) -> Solved:
    """Return the solutions of a case that `solve_all` has finished."""
    with np.load(case.path(folder)) as file:
        return Solved(**file)


def _check_same_physics(atomic_data: Path, folder: Path, levels: tuple[float, ...]) -> None:
    """Refuse a folder whose solutions came from other code, other atomic data or other levels."""
    slab, path = _slab(atomic_data), folder / "fingerprint.npy"
    source = slab.at_ionization(source_at(slab.grids.edges, 0.0, 0.7, 2.0), 2.0)
    light = slab.light(slab.solve(source, 1.0), VIEWS)
    fingerprint = np.r_[levels, np.ravel(light) / np.max(light)]
    if not path.exists():
        with atomic_write(path, overwrite=False) as temporary:
            np.save(temporary, fingerprint)
    kept = np.load(path)
    if kept.shape != fingerprint.shape or not np.allclose(kept, fingerprint, 1e-4, 1e-9):
        raise ValueError(
            f"the solutions in {folder} came from another solver or other atomic data: "
            "delete that folder, or name another with --solutions"
        )


def solve_all(atomic_data: Path, folder: Path, nodes: Nodes) -> None:
    """Solve the cases that are not yet in a folder, and show the progress."""
    folder.mkdir(parents=True, exist_ok=True)
    _check_same_physics(atomic_data, folder, nodes.level)
    cases = cases_of(nodes)
    left = [case for case in cases if not case.path(folder).exists()]
    # Each process has a core to itself.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    pool, start = ProcessPoolExecutor(mp_context=get_context("spawn")), time.monotonic()
    try:
        running = [pool.submit(_solve, atomic_data, folder, nodes.level, case) for case in left]
        for done, future in enumerate(as_completed(running), 1):
            future.result()
            minutes = (time.monotonic() - start) / 60 / done * (len(left) - done)
            solved = len(cases) - len(left) + done
            print(f"{solved} of {len(cases)} cases; about {minutes:.0f} min left", file=sys.stderr)
    finally:
        pool.shutdown(cancel_futures=True)
