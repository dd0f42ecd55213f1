"""The one way through every model, which each host takes. ``engine/evaluate.h`` is its twin.

parameters -> seed -> Comptonizer or reflector -> view, flat or in orbit -> the caller's bins
"""

import math
from typing import Any, NamedTuple

import numpy as np

from . import engine
from .common.inputs import common_shape
from .declarations.diagnostics import NO_POLARIZATION, Diagnostic
from .declarations.records import PATHS, Parameters, as_row, with_fields
from .engine import calls
from .numerics.arrays import FloatArray
from .orbit import view as orbit
from .orbit.disc import held
from .pipeline import flat, own_seed
from .pipeline.bins import Bins
from .pipeline.interfaces import Emitter, Spectra
from .pipeline.plan import Plan
from .pipeline.sampling import Band, Sampled, band_for

# The fields of a corona come first in a row of parameters.
_CORONA_FIELDS = sum(path.startswith("corona.") for path in PATHS.values())


class Result(NamedTuple):
    """A model's Stokes spectra, diagnostics and derived values.

    Attributes
    ----------
    stokes : (Stokes, ..., bins)
        Photons per bin: I; and, if the view asks for more, Q along the normal, and in orbit U.
    diagnostics
        Those that affect the bins, with their energies as they are observed.
    used
        The parameters, with τ for any Γ, and with the disc's edges where they were held.
    """

    stokes: FloatArray
    diagnostics: list[Diagnostic]
    used: Parameters
    emitter: Emitter
    seed: Any
    band: Band

    @property
    def derived(self) -> dict[str, float]:
        """The values that follow from the parameters and the seed, such as τ, Γ and y."""
        return self.emitter.derived(self.used.corona, self.seed, self.band)

    @property
    def on_sky(self) -> FloatArray:
        """The Stokes parameter that the view asks for, with the normal at position angle psi."""
        view = self.used.view
        if not view.stokes:
            return self.stokes[0]
        cos, sin = math.cos(math.radians(2 * view.psi)), math.sin(math.radians(2 * view.psi))
        q, u = self.stokes[1], self.stokes[2] if len(self.stokes) > 2 else 0.0
        return q * cos - u * sin if view.stokes == 1 else q * sin + u * cos


def resolved(emitter: Emitter, given: Parameters) -> tuple[Parameters, list[Diagnostic]]:
    """Return the parameters that will be used, and the diagnostics of the given ones."""
    corona, diagnostics = emitter.resolved(given.corona, given.gamma_tau)
    if corona is not given.corona:
        given = given._replace(corona=corona)
    if given.annulus.r_out:
        annulus, of_disc = held(given.annulus)
        return given._replace(annulus=annulus), diagnostics + of_disc
    return given, diagnostics


def _stokes_count(emitter: Emitter, used: Parameters) -> int:
    if not (emitter.is_polarized and used.view.stokes):
        return 1
    return 3 if used.annulus.r_out else 2


def _observe_rows(
    view: Any, plan: Plan, seeds: FloatArray, rows: FloatArray, count: int
) -> Spectra:
    """Return spectra (Stokes, rows, bins), for rows of parameters and one seed or one each."""
    size = (plan.observed or plan.bins).lo.size
    if not len(rows):
        return Spectra(np.zeros((count, 0, size)), [])
    if engine.compiled and plan.emitter.engine_header:
        stokes = np.empty((count, len(rows), size))
        return Spectra(stokes, calls.observe(plan, seeds, rows, stokes))
    stokes, diagnostics = view.observe(plan, seeds, rows)
    return Spectra(stokes[:count], diagnostics)


def _observe_one(view: Any, plan: Plan, seed: FloatArray, row: Any, count: int) -> Spectra:
    """Return the spectra, (Stokes, bins), for one seed and one row of parameters."""
    if engine.compiled and plan.emitter.engine_header:
        stokes = np.empty((count, (plan.observed or plan.bins).lo.size))
        return Spectra(stokes, calls.observe(plan, seed, row, stokes))
    stokes, diagnostics = _observe_rows(view, plan, seed[None], np.array([row], float), count)
    return Spectra(stokes[:, 0], diagnostics)


def _observe_batch(
    view: Any, first: Sampled, used: Parameters, bins: Bins, seed: Any, band: Band
) -> Spectra:
    """Broadcast the parameters and a stack of seeds. The seed is `first` at the lowest redshift."""
    emitter, count = first.plan.emitter, _stokes_count(first.plan.emitter, used)
    stack, row = first.photons.shape[:-1], as_row(used)
    shape = common_shape(seed=stack, **dict(zip(PATHS, map(np.shape, row), strict=True)))
    rows = np.empty((*shape, len(row)))
    for place, field in enumerate(row):
        rows[..., place] = field
    rows, redshifts = rows.reshape(-1, len(row)), np.broadcast_to(used.view.z, shape).ravel()
    seed_of = np.broadcast_to(np.arange(math.prod(stack)).reshape(stack), shape).ravel()
    order = np.arange(len(rows))
    if emitter.is_polarized:  # Views of one corona follow one another, and so share its solution.
        order = np.lexsort([*rows.T[:_CORONA_FIELDS], seed_of])
    parts: list[FloatArray] = []
    places: list[np.ndarray] = []
    diagnostics: list[Diagnostic] = []
    # One redshift at a time, since each has a plan of its own, which is large.
    for z in np.unique(redshifts).tolist() or [first.plan.z]:
        plan, seeds, of_seed = (
            view.prepared(emitter, with_fields(used, z=z), bins, seed, band) if parts else first
        )
        members, seeds = order[redshifts[order] == z], seeds.reshape(-1, seeds.shape[-1])
        own = seeds if len(seeds) == 1 else seeds[seed_of[members]]
        stokes, of_emitter = _observe_rows(view, plan, own, rows[members], count)
        parts.append(stokes)
        places.append(members)
        diagnostics += of_seed + of_emitter
    if len(parts) > 1 or emitter.is_polarized:
        stokes = np.concatenate(parts, axis=1)[:, np.argsort(np.concatenate(places))]
    return Spectra(stokes.reshape(count, *shape, bins.lo.size), diagnostics)


def _observe(emitter: Emitter, used: Parameters, bins: Bins, seed: Any, band: Band) -> Spectra:
    view, row, count = (
        orbit if used.annulus.r_out else flat,
        as_row(used),
        _stokes_count(emitter, used),
    )
    if used.thermal_seed.seed_kT:
        plan, photons, _ = own_seed.prepared(emitter, used, bins)
        return own_seed.normalised(_observe_one(view, plan, photons, row, count))
    if np.ndarray in map(type, row):
        lowest = with_fields(used, z=float(min(np.ravel(used.view.z), default=0)))
        first = view.prepared(emitter, lowest, bins, seed, band)
        return _observe_batch(view, first, used, bins, seed, band)
    plan, photons, of_seed = first = view.prepared(emitter, used, bins, seed, band)
    if photons.ndim > 1:
        return _observe_batch(view, first, used, bins, seed, band)
    spectra = _observe_one(view, plan, photons, row, count)
    spectra.diagnostics.extend(of_seed)
    return spectra


def evaluate(
    emitter: Emitter, given: Parameters, bins: Bins, seed: Any = None, seed_band: Any = None
) -> Result:
    """Return a model's Stokes spectra in the caller's bins, with its diagnostics.

    Parameters
    ----------
    emitter : Emitter
        The Comptonizer or the reflector.
    given : Parameters
        Within their limits. Arrays among them broadcast, also against a stack of seeds.
    bins : Bins
        As they are observed, keV.
    seed : callable or array_like, optional
        Photons per bin: a function of edges in keV, or an array on `bins`. A model with a thermal
        seed of its own takes none.
    seed_band : (float, float), optional
        The energies, keV, outside which a function counts as zero.

    Returns
    -------
    Result
        It has each code of diagnostic at most once, with the lowest energies that were affected.
    """
    if given.view.stokes in (1, 2) and not emitter.is_polarized:
        raise ValueError(NO_POLARIZATION)
    used, diagnostics = resolved(emitter, given)
    band = band_for(seed, seed_band)
    stokes, found = _observe(emitter, used, bins, seed, band)
    if found:
        by_code = {each.code: each for each in sorted(found, key=lambda each: -each.low)}
        diagnostics += [each for each in by_code.values() if each.affects(bins.low, bins.high)]
    return Result(stokes, diagnostics, used, emitter, seed, band)
