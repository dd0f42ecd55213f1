"""Running a simulation: its batches, their workers, and interruption."""

import math
import signal
import threading
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from tqdm.auto import tqdm

from ..common.inputs import ThcompWarning, whole_number
from ..common.processors import usable_cores
from ..common.tails import Tail
from ..numerics.arrays import FloatArray
from ..pipeline import sampling
from ..pipeline.bins import from_edges
from . import weights
from .cloud import BARE_DISC, Cloud, time_axis
from .problem import MAX_BINS, Problem, tabulate_absorption, tabulate_seed
from .result import Result
from .tally import GROUPS, HISTORIES, Tally, add_batch, empty_tally

_LARGEST_BATCH = 30_000
_PILOT_BATCHES = 4
_BATCHES_FOR_AN_EXECUTOR = 64


def simulate(
    edges: ArrayLike,
    seed: ArrayLike | sampling.SeedFunction,
    *,
    kT_e: Any = None,
    tau: Any = None,
    photons: float,
    seed_distribution: str = "sinusoidal",
    rng_seed: int | None = None,
    geometry: str = "sphere",
    height: float = 2.0,
    tail: Tail | None = None,
    absorption: Callable[[FloatArray], Any] | None = None,
    seed_band: tuple[Any, Any] | None = None,
    orders: int = 10,
    angles: int = 10,
    variance_reduction: bool = True,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
    polarization: bool = False,
    beta: float = 0.0,
    reflection: float = 0.0,
    iron: float = 1.0,
) -> Result:
    """Follow photons through a cloud of Maxwell-Jüttner electrons, with Klein-Nishina scattering.

    Ctrl-C stops the run, and returns the batches that are done with a warning.

    Parameters
    ----------
    edges : array_like
        Increasing edges of the spectrum's bins, keV; at most 200,000 bins.
    seed : callable or array_like
        Photons per bin, as for `sherpa_thcomp.thcomp`. Only its shape matters.
    kT_e : float
        Electron temperature, 0 to 1000 keV.
    tau : float
        Thomson depth, 1e-6 to 200: along the radius of a sphere or cylinder, or through the
        whole thickness of a slab. That length is the R in times of R/c.
    photons : int
        How many seed photons to follow, 100 to 1e13.
    seed_distribution : {"sinusoidal", "uniform", "central", "disc"}, optional
        Where seed photons start. They start in all directions, but for "disc": it lights a slab
        from below by Lambert's law, and absorbs the photons that come back.
    rng_seed : int, optional
        Makes the result repeatable, on any number of workers. By default one is drawn and kept.
    geometry : {"sphere", "slab", "cylinder", "disc"}, optional
        The cloud's shape. "disc" is cold matter with no cloud, and so takes no `kT_e` or `tau`: the
        seed is the downward half of an isotropic source above it.
    height : float, optional
        A cylinder's full height, in radii.
    tail : JoinedTail or PowerLawTail, optional
        Non-thermal electrons. A joined tail needs a `kT_e` of 1 to 500 keV.
    absorption : callable, optional
        ``absorption(energy)`` gives the absorption optical depth, over the same length as `tau`,
        at an array of energies in keV.
    seed_band : (float, float), optional
        Energies, keV, outside which a seed function counts as zero; 1e-6 to 1e6 by default.
    orders : int, optional
        Spectra are kept for 0 to `orders` scatterings; the last includes all higher orders.
    angles : int, optional
        Number of equal bins in cos(viewing angle), for a slab or cylinder.
    variance_reduction : bool, optional
        Whether to use weights, which measure the tail of a steep spectrum.
    workers : int, optional
        Number of threads, all cores by default; with `executor`, how many workers to keep busy.
    executor : concurrent.futures.Executor, optional
        Where to run the batches, such as ``dask_client.get_executor()``.
    progress : bool, optional
        Whether to show a progress bar; by default, only on a terminal or in a notebook.
    polarization : bool, optional
        Whether to follow linear polarization, in a slab. The seed photons are unpolarized. It is
        always followed in an outflow, and with a disc that reflects.
    beta : float, optional
        The speed over c, 0 to 0.95, at which a slab's electrons flow away from its disc. `tau` is
        then in the disc's frame, and `kT_e` in the flow's.
    reflection : float, optional
        The part of the photons that come back to a slab's disc that meets cold matter, 0 to 1.
    iron : float, optional
        That matter's iron abundance, over solar.

    Returns
    -------
    Result
        Spectra and arrival times, for one seed photon.
    """
    if geometry == "disc":
        if kT_e is not None or tau is not None or tail or absorption or beta:
            raise ValueError(
                "geometry = 'disc' has no cloud, so it takes no kT_e, tau, tail, absorption or "
                "beta: for a disc under a cloud, give geometry = 'slab' and reflection = 1"
            )
        bare: dict[str, Any] = BARE_DISC
        cloud = Cloud(geometry=geometry, height=height, tail=None, iron=iron, **bare)
    elif kT_e is None or tau is None:
        raise TypeError(f"a {geometry} needs both kT_e and tau")
    else:
        cloud = Cloud(kT_e, tau, geometry, seed_distribution, height, tail, beta, reflection, iron)
    if polarization and geometry not in ("slab", "disc"):
        raise ValueError("polarization is followed only with geometry = 'slab' or 'disc'")
    bins = from_edges(edges)
    if bins.lo.size > MAX_BINS:
        raise ValueError(f"edges has {bins.lo.size} bins, but at most {MAX_BINS} can be simulated")
    count = whole_number(photons, "photons", 100, 10**13)
    if rng_seed is None:
        rng_seed = int(np.random.default_rng().integers(2**63))
    rng_seed = whole_number(rng_seed, "rng_seed", 0, 2**63 - 1)
    if workers is None:
        workers = _BATCHES_FOR_AN_EXECUTOR if executor else usable_cores()
    workers = whole_number(workers, "workers", 1, 10_000)
    problem = Problem(
        cloud,
        bins.edges.copy(),
        *tabulate_seed(bins, seed, seed_band),
        tabulate_absorption(absorption),
        whole_number(orders, "orders", 1, 100),
        0 if geometry == "sphere" else whole_number(angles, "angles", 1, 100),
        time_axis(cloud),
        bool(polarization) or cloud.is_corona,
    )

    with ExitStack() as stack:
        pool = executor or stack.enter_context(ThreadPoolExecutor(workers))
        runner = _Runner(pool, workers, rng_seed)
        hidden = None if progress is None else not progress
        bar = stack.enter_context(
            tqdm(total=count, unit=" photons", unit_scale=True, disable=hidden)
        )
        tally = runner.simulate(problem, count, variance_reduction, bar.update)
    result = Result(problem, tally, ((rng_seed, count, bool(variance_reduction)),))
    if result.photons < count:
        warnings.warn(
            f"interrupted: the result holds {result.photons} of {count} photons",
            ThcompWarning,
            stacklevel=2,
        )
    return result


@contextmanager
def _interrupt_deferred() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends, so that a batch is never half added."""
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        yield
        return
    received = []
    signal.signal(signal.SIGINT, lambda *arguments: received.append(arguments))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
    if received:
        previous(*received[0])


class _Runner:
    def __init__(self, executor: Executor, workers: int, rng_seed: int) -> None:
        from .transport import run_batch  # Only here is Numba needed.

        self._submit = lambda *arguments: executor.submit(run_batch, *arguments)
        self._in_flight, self._rng_seed = 2 * workers, rng_seed

    def simulate(
        self, problem: Problem, photons: int, weighted: bool, report: Callable[[int], Any]
    ) -> Tally:
        """Tune the weights, then run every batch, or those done before Ctrl-C."""
        # A photon scatters about τ²/3 times: this keeps a batch under a second or so.
        largest = max(_LARGEST_BATCH / (1 + problem.cloud.tau**2 / 30), 20)
        per_pilot = int(min(max(photons / 400, 100), 10_000, largest)) * _PILOT_BATCHES

        def pilot(guide: Problem, plan: weights.WeightPlan, number: int) -> Tally:
            tally = empty_tally(guide, (1,))
            self._fill(tally, guide, plan, per_pilot, _PILOT_BATCHES, 1 + number, lambda _: None)
            return tally

        plan = weights.tuned(problem, pilot) if weighted else weights.unweighted(problem)
        tally = empty_tally(problem, (GROUPS,))
        batches = GROUPS * math.ceil(photons / largest / GROUPS)
        try:
            self._fill(tally, problem, plan, photons, batches, 0, report)
        except KeyboardInterrupt:
            if not tally.totals[:, HISTORIES].any():
                raise
        return tally

    def _fill(
        self,
        tally: Tally,
        problem: Problem,
        plan: weights.WeightPlan,
        photons: int,
        batches: int,
        stream: int,
        report: Callable[[int], Any],
    ) -> None:
        # Batches are added in order, so rounding too is the same on any number of workers.
        pending: deque[Future[Tally]] = deque()
        try:
            for number in range(batches):
                for ahead in range(number + len(pending), min(number + self._in_flight, batches)):
                    size = (photons + ahead) // batches
                    pending.append(
                        self._submit(problem, plan, size, (self._rng_seed, stream, ahead))
                    )
                batch = pending.popleft().result()
                with _interrupt_deferred():
                    add_batch(tally, batch, number % len(tally.totals))
                report(int(batch.totals[HISTORIES]))
        finally:
            for future in pending:
                future.cancel()
