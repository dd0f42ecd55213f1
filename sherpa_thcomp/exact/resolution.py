"""How finely each exact model is solved: its nodes, orders and functions, and its solver."""

from collections.abc import Sequence
from math import inf

from ..declarations.parameters import EXACT_KT_E, SEED_DISTRIBUTIONS, SLAB_TAU, SPHERE_TAU
from ..numerics.lattice import Lattice
from ..tables.lazy import LazyTable, ShippedTable
from . import index, kernel, sphere
from .angles import Expansion
from .disc import tables as disc
from .disc.solver import ColdDisc
from .ranges import TableRange
from .slab import geometry as slab
from .slab.resolution import Resolution
from .slab.solver import SlabSolver
from .solver import ExactSolver, TailTables
from .tail import table as tail

Knots = list[tuple[float, float]]


def _cool_steps(fine: float, coarse: float) -> Knots:
    """Return steps that are `fine` over 0.3-12 keV, where lines lie."""
    below = [(-7.1, 0.3), (-4.5, 0.14), (-3.0, coarse), (-2.0, coarse), (-0.5, fine)]
    above = [(1.1, fine), (2.3, coarse), (3.4, coarse), (4.5, 0.12), (6.0, 0.4), (8.1, 0.6)]
    return below + above


_SOFT_STEPS = [(-7.1, 0.4), (-4.5, 0.22), (-2.5, 0.13), (-1.3, 0.11)]
_HARD_STEPS = [(4.1, 0.07), (4.7, 0.2), (6.0, 0.5), (8.1, 0.8)]

# Over 0.3-12 keV the step is about a quarter of one scattering's Doppler width at the coldest
# temperature; above, it follows the Wien tail. The lowest reaches 0.05 keV for the sake of the
# paper's coldest case.
_HOT = [
    ((10.4, 38.0), [*_SOFT_STEPS, (-0.3, 0.065), (1.1, 0.06), (2.8, 0.065), *_HARD_STEPS]),
    ((34.0, 500.0), [*_SOFT_STEPS, (1.2, 0.11), (2.2, 0.07), (3.0, 0.07), *_HARD_STEPS]),
]
_FINE = [
    ((0.05, 0.25), _cool_steps(0.005, 0.03)),
    ((0.22, 0.6), _cool_steps(0.0075, 0.03)),
    ((0.48, 2.8), _cool_steps(0.011, 0.04)),
    ((2.24, 13.0), _cool_steps(0.024, 0.05)),
    *_HOT,
]
# For a kernel of many angular modes. These hold a continuum as well, but not the shoulder of a
# line.
_COARSE = [
    ((0.095, 0.53), _cool_steps(0.025, 0.035)),
    ((0.48, 2.5), _cool_steps(0.03, 0.04)),
    ((2.24, 13.0), _cool_steps(0.04, 0.05)),
    *_HOT,
]

SPHERE_EXPANSION = Expansion(4, polarized=False)
SLAB_EXPANSION = Expansion(Resolution().orders, polarized=True)
# A tail's kernel is broad, so its nodes are few. They are closest at 0.3-20 MeV, where recoil gives
# a thick cloud's spectrum an end as sharp as Wien's. The slab's first angular modes serve the
# sphere too.
_TAIL_STEPS = [(-7.1, 0.7), (-4.5, 0.33), (-3.0, 0.22), (1.7, 0.22), (2.6, 0.14), (4.3, 0.14)]
_TAIL_STEPS += [(5.0, 0.2), (5.6, 0.22), (6.5, 0.8), (8.1, 1.0)]
TAIL_DETAIL = tail.Detail(Lattice(_TAIL_STEPS), rapidity_step=0.125)
_TAIL = ShippedTable("tail", tail.TailTable, tail.build, TAIL_DETAIL, SLAB_EXPANSION)
# The range of τ that each basis serves.
_SPHERE_BASES = {
    "sinusoidal": [(0, 34, sphere.Basis((6, 4, 3))), (30, inf, sphere.Basis((12, 10, 6)))],
    "uniform": [(0, 16, sphere.Basis((8, 5, 4, 2))), (14, inf, sphere.Basis((16, 14, 10, 4)))],
    "central": [(0, 16, sphere.Basis((16, 15, 14, 13))), (14, inf, sphere.Basis((28, 27, 26, 25)))],
}
# The coldest is the paper's coldest case.
_INDEX_TEMPERATURES = (0.05, EXACT_KT_E.maximum)


def steps_at(kT_e: float, polarized: bool) -> Knots:
    """Return the finer of the steps that serve a temperature."""
    return next(
        knots for (_, hottest), knots in (_COARSE if polarized else _FINE) if kT_e <= hottest
    )


def _nodes(
    name: str,
    expansion: Expansion,
    ranges: Sequence[tuple[tuple[float, float], Knots]],
    least_step: float = 0.0,
) -> list[TableRange[kernel.KernelTable]]:
    tables = []
    for i, ((coldest, hottest), knots) in enumerate(ranges):
        # Where one scattering spans only a few nodes, the kernel has no far tail to follow closely.
        step = 0.075 if hottest > 15 else 0.16 if hottest > 3 else 0.25
        span = kernel.TemperatureRange((coldest, hottest), Lattice(knots), max(step, least_step))
        table = LazyTable(f"{name}-nodes-{i}", kernel.KernelTable, kernel.build, span, expansion)
        tables.append(TableRange(coldest, hottest, table))
    return tables


def _tail_tables(name: str, ranges: Sequence[tuple[tuple[float, float], Knots]]) -> TailTables:
    grid_transfers = [
        LazyTable(
            f"{name}-grid-transfer-{i}",
            tail.GridTransfer,
            tail.grid_transfer,
            Lattice(knots),
            TAIL_DETAIL.lattice,
        )
        for i, (_, knots) in enumerate(ranges)
    ]
    return TailTables(_TAIL, grid_transfers)


def spheres() -> dict[str, ExactSolver]:
    """Return the sphere's solver for each distribution of seed photons."""
    nodes = _nodes("sphere", SPHERE_EXPANSION, _FINE)
    bases = {
        name: [
            TableRange(
                start,
                stop,
                LazyTable(f"{name}-basis-{i}", sphere.Sphere, sphere.build, name, basis),
            )
            for i, (start, stop, basis) in enumerate(_SPHERE_BASES[name])
        ]
        for name in SEED_DISTRIBUTIONS
    }
    # The index belongs to the cloud, not to the seeds, whose distribution is soon forgotten.
    ranges = (_INDEX_TEMPERATURES, (SPHERE_TAU.minimum, SPHERE_TAU.maximum))
    basis = bases["sinusoidal"][-1].table
    slopes = ShippedTable(
        "sphere-index", index.Index, index.build, basis, SPHERE_EXPANSION, ranges, (18, 20, 1)
    )
    tails = _tail_tables("sphere", _FINE)
    return {
        name: ExactSolver(name, nodes, own, slopes, SPHERE_TAU, tail=tails)
        for name, own in bases.items()
    }


def slab_solver() -> SlabSolver:
    """Return the slab's solver."""
    under = ShippedTable("covered-disc", disc.CoveredDisc, disc.covered, disc.Detail())

    def basis(name: str, resolution: Resolution) -> LazyTable[slab.Slab]:
        return LazyTable(name, slab.Slab, slab.build, resolution, under.name)

    resolutions = [Resolution()]
    while resolutions[-1].thickest < SLAB_TAU.maximum:
        resolutions.append(resolutions[-1].next())
    bases = [
        TableRange(each.thinnest, each.thickest, basis(f"slab-basis-{i}", each))
        for i, each in enumerate(resolutions)
    ]
    ranges = (_INDEX_TEMPERATURES, (SLAB_TAU.minimum, SLAB_TAU.maximum))
    for_index = basis("slab-basis-for-index", Resolution(depths=10, ordinates=14))
    slopes = ShippedTable(
        "slab-index", index.Index, index.build, for_index, SLAB_EXPANSION, ranges, (16, 18, 7)
    )
    nodes = _nodes("slab", SLAB_EXPANSION, _COARSE)
    return SlabSolver("slab", nodes, bases, slopes, SLAB_TAU, _tail_tables("slab", _COARSE))


def disc_solver() -> ColdDisc:
    """Return the bare disc's solver."""
    return ColdDisc(
        ShippedTable("disc", disc.BareDisc, disc.bare, disc.Detail()),
        "exact/disc/solver.h",
    )


# A central source's flash is a thin shell, which the usual taper blurs at high frequencies.
RAPID_CENTRAL = LazyTable(
    "central-rapid", sphere.Sphere, sphere.build, "central", sphere.Basis((24, 23, 22, 21), 20)
)


def forward_solver(usual: ExactSolver) -> ExactSolver:
    """Return a central source's solver for timing hard seeds, whose flash scatters forward.

    That takes many orders. Only ratios are taken from it, which are smooth, so its nodes are few.
    """
    orders, hot_steps = 10, [(decade, 1.4 * step) for decade, step in _HOT[-1][1]]
    ranges = [((0.095, 13.0), _cool_steps(0.05, 0.06)), ((10.4, 500.0), hot_steps)]
    nodes = _nodes("forward", Expansion(orders, polarized=False), ranges, 0.45)
    basis = sphere.Basis(tuple(28 - order for order in range(orders)), 14)
    table = LazyTable("forward-basis", sphere.Sphere, sphere.build, "central", basis)
    return ExactSolver("forward", nodes, [TableRange(0, inf, table)], usual.index, SPHERE_TAU)
