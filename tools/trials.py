"""The coronae, views and seeds of the convergence sweep."""

from collections.abc import Iterator
from functools import partial
from itertools import cycle, product
from typing import Any, NamedTuple

import numpy as np

from sherpa_thcomp import seeds
from sherpa_thcomp.declarations.parameters import (
    BETA,
    EXACT_KT_E,
    GAMMA_MAX,
    GAMMA_MIN,
    HYBRID_KT_E,
    INCLINATION,
    INDEX,
    IRON,
)
from sherpa_thcomp.declarations.records import Corona, Parameters, fields_of, with_fields
from sherpa_thcomp.exact import DISC, SLAB, SPHERES
from sherpa_thcomp.numerics.arrays import FloatArray
from sherpa_thcomp.physics.compton import ELECTRON_REST_ENERGY
from sherpa_thcomp.validation.cases import line

# The solver of each family of trials.
FAMILIES: dict[str, Any] = {**SPHERES, "slab": SLAB, "corona": SLAB, "disc": DISC}
WITH_TAILS = {"hycomp": SPHERES["sinusoidal"], "hycorona": SLAB}
FAMILIES |= WITH_TAILS
_DISC_BAND = (1.0, 400.0)


def corona_with(corona: Corona | None = None, **fields: float) -> Corona:
    """Return a corona with some fields replaced; by default, all the others are defaults."""
    return with_fields(Parameters(corona or Corona()), **fields).corona


def cut_off(lo: FloatArray, hi: FloatArray, index: float, top: float) -> FloatArray:
    """Return a power law with exponential ends, at 0.1 keV and at `top`."""
    return seeds.cutoffpl(lo, hi, PhoIndex=index, HighECut=top) * np.exp(-0.1 / np.sqrt(lo * hi))


class Trial(NamedTuple):
    """A seed in a corona, which is viewed at several inclinations if it is flat."""

    family: str
    seed: partial[FloatArray]
    corona: Corona
    inclinations: tuple[float, ...] = (0.0, 35.0, 65.0, 80.0, 87.0, INCLINATION.maximum)
    # The energies that count, keV.
    band: tuple[float, float] = (0.0, np.inf)
    # Whether it is the response to a varying seed that is compared.
    timed: bool = False

    @property
    def edges(self) -> FloatArray:
        """Its bins: 100 to a decade, up to 10 MeV or past any tail."""
        decades = 9 if self.corona.electrons.gamma_max else 7
        return np.logspace(-3, decades - 3, 100 * decades + 1)

    def __str__(self) -> str:
        changed = fields_of(Parameters(self.corona)).items() - fields_of(Parameters()).items()
        values = self.seed.keywords | dict(sorted(changed))
        listed = ", ".join(f"{name} {value:.3g}" for name, value in values.items())
        return f"{self.family}: {self.seed.func.__name__}, {listed}"


def _between(rng: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _random_seed(rng: np.random.Generator, hard: bool = False) -> partial[FloatArray]:
    choices = [
        partial(seeds.bbodyrad, kT=_between(rng, 0.003, 3)),
        partial(seeds.diskbb, Tin=_between(rng, 0.01, 3)),
        partial(cut_off, index=rng.uniform(0, 2.5), top=_between(rng, 10, 1000)),
    ]
    return choices[-1 if hard else rng.integers(len(choices))]


def _with_random_tail(rng: np.random.Generator, corona: Corona) -> Corona:
    kT_e = _between(rng, HYBRID_KT_E.minimum, HYBRID_KT_E.maximum)
    # Beyond 15 kT_e, a joined tail has too few electrons to show.
    join = 1 + _between(rng, 0.3, 15) * kT_e / ELECTRON_REST_ENERGY
    return corona_with(
        corona,
        kT_e=kT_e,
        tail_index=rng.uniform(INDEX.minimum, INDEX.maximum),
        gamma_min=GAMMA_MIN.clip(join),
        gamma_max=_between(rng, GAMMA_MAX.minimum, GAMMA_MAX.maximum),
        tail_fraction=_between(rng, 1e-3, 1) if rng.random() < 0.25 else 0.0,
    )


def _in_claimed_band(trial: Trial) -> Trial:
    """Return a trial with a tail, counted as far up as its model's accuracy is stated."""
    below_cut_off = 0.3 * trial.corona.electrons.gamma_max * ELECTRON_REST_ENERGY
    return trial._replace(band=(0.0, 1000.0 if trial.family == "hycorona" else below_cut_off))


def _random_corona(rng: np.random.Generator, family: str) -> Corona:
    iron = _between(rng, IRON.minimum, IRON.maximum)
    if family == "disc":
        return corona_with(reflection=1.0, iron=iron)
    solver = FAMILIES[family]
    kT_e = _between(rng, EXACT_KT_E.minimum, EXACT_KT_E.maximum)
    if rng.random() < 0.25:
        # Where two sets of nodes blend.
        upper = rng.integers(1, len(solver.nodes))
        kT_e = _between(rng, solver.nodes[upper].start, solver.nodes[upper - 1].stop)
    corona = corona_with(
        kT_e=kT_e, tau=_between(rng, solver.tau_limits.minimum, solver.tau_limits.maximum)
    )
    if family in WITH_TAILS:
        corona = _with_random_tail(rng, corona)
    if "corona" not in family:
        return corona
    return corona_with(
        corona,
        beta=float(rng.choice([0, *rng.uniform(0, BETA.maximum, 3)])),
        reflection=float(rng.choice([0, 1, 1, rng.random()])),
        iron=iron,
    )


def at_random(family: str, count: int) -> Iterator[Trial]:
    """Return the first of an endless, repeatable row of trials."""
    rng = np.random.default_rng(list(FAMILIES).index(family))
    for _ in range(count):
        trial = Trial(family, _random_seed(rng, family == "disc"), _random_corona(rng, family))
        band = _DISC_BAND if family == "disc" else trial.band
        trial = trial._replace(inclinations=(*trial.inclinations, rng.uniform(0, 89)), band=band)
        yield _in_claimed_band(trial) if family in WITH_TAILS else trial


def _corners_with_tails(family: str) -> Iterator[Trial]:
    """Return a strong and a weak tail at each corner. Seeds, and a slab's extras, take turns."""
    depths = FAMILIES[family].tau_limits
    joins = [(1.0, 1.01), (1.0, 1.025), (30.0, 1.01), (30.0, 1.6), (500.0, 1.01), (500.0, 10.0)]
    each_seed = cycle([partial(seeds.bbodyrad, kT=kT) for kT in (0.01, 2.0, 0.2, 1.0, 0.04)])
    boundaries = [
        (0.0, 0.0),
        (BETA.maximum, 1.0),
        (0.0, 1.0),
        (0.4, 0.0),
        (0.0, 0.0),
        (0.3, 1.0),
        (0, 1),
    ]
    each_boundary = cycle(boundaries if family == "hycorona" else boundaries[:1])
    for (kT_e, gamma_min), index, gamma_max, tau in product(
        joins,
        (INDEX.minimum, INDEX.maximum),
        (GAMMA_MAX.minimum, GAMMA_MAX.maximum),
        (depths.minimum, 3.0, depths.maximum),
    ):
        beta, reflection = next(each_boundary)
        corona = corona_with(kT_e=kT_e, tau=tau, beta=beta, reflection=reflection)
        corona = corona_with(corona, tail_index=index, gamma_min=gamma_min, gamma_max=gamma_max)
        yield _in_claimed_band(Trial(family, next(each_seed), corona))


def corners(family: str) -> Iterator[Trial]:
    """Return the corners of a family's range, each with a soft, a warm and a hard seed."""
    hard = partial(cut_off, index=1.0, top=300.0)
    if family in WITH_TAILS:
        yield from _corners_with_tails(family)
        return
    if family == "disc":
        sources = [
            hard,
            partial(cut_off, index=2.5, top=30.0),
            partial(cut_off, index=1.5, top=1e4),
        ]
        for source, iron in product(sources, (IRON.minimum, 1.0, IRON.maximum)):
            yield Trial(family, source, corona_with(reflection=1.0, iron=iron), band=_DISC_BAND)
        return
    depths = FAMILIES[family].tau_limits
    extras = [(0.0, 1.0, IRON.minimum), (BETA.maximum, 1.0, IRON.maximum)]
    for seed, kT_e, tau, (beta, reflection, iron) in product(
        (partial(seeds.bbodyrad, kT=0.01), partial(seeds.bbodyrad, kT=2.0), hard),
        (EXACT_KT_E.minimum, 38.0, EXACT_KT_E.maximum),
        (depths.minimum, 3.0, depths.maximum),
        extras if family == "corona" else [(0.0, 0.0, 1.0)],
    ):
        yield Trial(
            family,
            seed,
            corona_with(kT_e=kT_e, tau=tau, beta=beta, reflection=reflection, iron=iron),
        )


def _timed(family: str) -> list[Trial]:
    soft, hard = partial(seeds.bbodyrad, kT=0.1), partial(cut_off, index=1.0, top=300.0)
    pairs = [(0.1, 0.05), (1.0, 1.0), (38.0, 3.0), (500.0, 0.3), (5.0, 15.0), (1.0, 26.0)]
    pairs.append((1.0, 60.0))
    chosen = [
        Trial(family, seed, corona_with(kT_e=kT_e, tau=tau))
        for seed, (kT_e, tau) in product((soft, hard), pairs)
    ]
    return [trial._replace(timed=True) for trial in (*chosen, *at_random(family, 4))]


def _sharp(family: str) -> list[Trial]:
    """Return what a tail's coarse nodes may not hold: electrons of nearly one speed, and lines."""
    warm, iron = partial(seeds.bbodyrad, kT=0.3), partial(line, energy=6.4)
    tails = [(20, 1.01, 1000), (-10, 1.01, 30), (0, 1.01, 1.02), (2, 3, 3.3), (2.5, 2, 100)]
    trials = []
    for seed, (index, lowest, highest), fraction in product((warm, iron), tails, (0.01, 1.0)):
        corona = corona_with(
            kT_e=20.0, tau=1.0, tail_index=index, gamma_min=lowest, gamma_max=highest
        )
        trial = Trial(family, seed, corona_with(corona, tail_fraction=fraction))
        trials.append(_in_claimed_band(trial))
    return trials


def extras(family: str) -> dict[str, list[Trial]]:
    """Return the groups of trials that are reported apart: lags, lines, and hard seeds."""
    groups = {}
    if family in WITH_TAILS:
        groups["all energies"] = [t._replace(band=(0.0, np.inf)) for t in at_random(family, 24)]
        groups["sharp tails and lines"] = _sharp(family)
    if family in SPHERES:
        groups["lags"] = _timed(family)
    if family in ("sinusoidal", "slab"):
        lines = [partial(line, energy=energy) for energy in (0.1, 6.4, 67.0, 511.0)]
        pairs = product(lines, (0.1, 1.0, 12.0, 100.0))
        groups["lines"] = [
            Trial(family, seed, corona_with(kT_e=kT_e, tau=2.0)) for seed, kT_e in pairs
        ]
    if family in ("slab", "corona"):
        hard = [trial for trial in corners(family) if trial.seed.func is cut_off]
        groups["hard, to 100 keV"] = [trial._replace(band=(0.0, 99.0)) for trial in hard]
    if family == "disc":
        beyond = (_DISC_BAND[1], np.inf)
        groups["over 400 keV"] = [trial._replace(band=beyond) for trial in corners(family)]
    return {f"{family}, {name}": trials for name, trials in groups.items()}
