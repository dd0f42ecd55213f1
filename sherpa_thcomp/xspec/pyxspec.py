"""The models as Python functions, for PyXspec."""

import time
import warnings
from collections import defaultdict
from collections.abc import Callable, MutableSequence, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..common.inputs import ThcompWarning
from ..declarations.catalogue import MODELS, Model
from ..declarations.diagnostics import Code, Diagnostic
from ..declarations.parameters import Spec
from ..evaluate import evaluate
from ..orbit.disc import radius_limits
from ..pipeline.arguments import from_values
from ..pipeline.bins import from_edges
from ..pipeline.reporting import RateLimit, warn_afresh

# A call that comes this long after the last is taken for a new command.
SECONDS_OF_PAUSE = 2.0
# How many times a fault is warned of, before the rate is limited.
BURST = 3

# PyXspec may hold no reference of its own to a model's function.
_registered: list[Callable[..., None]] = []


@lru_cache(maxsize=64)
def _key_in_file(name: str) -> float:
    from ..ogip.pha import read_pha
    from ..ogip.tables import Files, Location

    return float(read_pha(Files(), Location.parse(name), "spectrum").stokes or 0)


def _stokes_key(number: int) -> float:
    """Return a spectrum's ``Stokes`` XFLT key; 0, for I, if it has none."""
    import xspec

    # Before any data are loaded, the number is the dummy response's.
    if not 1 <= number <= xspec.AllData.nSpectra:
        return 0.0
    spectrum = xspec.AllData(number)
    if hasattr(spectrum, "xflt"):
        return float(dict(spectrum.xflt).get("Stokes", 0))
    try:
        return _key_in_file(spectrum.fileName)
    except (AttributeError, ImportError, OSError, ValueError) as error:
        warnings.warn(
            f"this PyXspec has no Spectrum.xflt, and the file of spectrum {number} can't be read "
            f"({error}), so it gets Stokes I: set stokes to 0, 1 or 2 in each data group",
            ThcompWarning,
            stacklevel=1,
        )
        return 0.0


def _within_limits(value: float, spec: Spec, faults: dict[Any, str]) -> float:
    """Hold a value at its limit: a file that was saved with another model has that one's."""
    low, high = spec.minimum, spec.maximum
    if spec.negated and value < 0:
        low, high = -spec.negated.maximum, -spec.negated.minimum
    if spec.switch or not (value < low or value > high):
        return value
    held = min(max(value, low), high)
    faults[spec.name] = (
        f"{spec.name} = {value:g} is past this model's limit, and is held at {held:g}: give it the "
        f"model's limits, as in 'newpar N {held:g},,{low:g},{low:g},{high:g},{high:g}'"
    )
    return held


def _span_of_response(edges: np.ndarray) -> tuple[float, float]:
    """Return the energies where there may be data: those that ``energies extend`` did not add.

    A response's edges are in single precision, and the added ones are not.
    """
    is_single = edges.astype("f") == edges
    runs = np.flatnonzero(is_single[:-2] & is_single[1:-1] & is_single[2:])
    return (edges[runs[0]], edges[runs[-1] + 2]) if runs.size else (edges[0], edges[-1])


class _Component:
    """One model, and its reporter, which warns of a fault whenever it sets in."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._last_call: tuple[Any, ...] | None = None
        self._last_time = self._last_r_in = 0.0
        # By grid, the faults that have been warned of; and the grid of each spectrum.
        self._warned: dict[Any, set[Any]] = {}
        self._grid_of: dict[int, Any] = {}
        self._limits: dict[Any, RateLimit] = defaultdict(partial(RateLimit, BURST))

    def _photons(self, engs: Any, params: Any, flux: Any, spectrum: int, faults: Any) -> Any:
        """Return the model's photons, and add the text of each of its `faults`, by kind."""
        model, bins = self._model, from_edges(engs)
        values = [*map(partial(_within_limits, faults=faults), params, model.xspec_specs)]
        if model.has_stokes and values[place := model.roles.index("stokes")] == -1:
            values[place] = _stokes_key(spectrum)
        given = from_values(model, values)
        result = evaluate(model.emitter, given, bins, np.array(flux, dtype=float))
        # An r_in of exactly -1 is frozen, and may be a second component's.
        if (r_in := given.annulus.r_in) != -1:
            if r_in * self._last_r_in < 0:
                limits = radius_limits(result.used.annulus)
                result.diagnostics.append(Diagnostic(Code.RADIUS_CHANGED_SIGN, limits))
            self._last_r_in = r_in
        for each in result.diagnostics:
            if each.affects(*_span_of_response(bins.edges)):
                faults[each.code] = each.text(in_xspec=True)
        return result.on_sky

    def _report(self, faults: dict[Any, str], grid: Any) -> None:
        warned = self._warned[grid] = self._warned.get(grid, set()) & faults.keys()
        for kind, text in faults.items():
            if kind not in warned and self._limits[grid, kind].allows():
                warned.add(kind)
                warn_afresh(f"{self._model.name}: {text}")

    def __call__(
        self, engs: Sequence[float], params: Sequence[float], flux: MutableSequence, spectrum: int
    ) -> None:
        grid = (engs[0], engs[-1], len(engs))
        call = (grid, *params, spectrum)
        is_new_command = time.time() > self._last_time + SECONDS_OF_PAUSE
        # XSPEC may follow a call at once with the same call on the seed's errors.
        if call == self._last_call and not (is_new_command or self._model.is_additive or any(flux)):
            self._last_call = None
            return
        if is_new_command or self._grid_of.get(spectrum) != grid:
            self._warned.pop(grid, None)
        if is_new_command:
            self._last_r_in = 0.0
        self._grid_of[spectrum], self._last_call = grid, call
        faults: dict[Any, str] = {}
        try:
            flux[:] = self._photons(engs, params, flux, spectrum, faults).tolist()
        except (RuntimeError, ValueError) as error:
            # PyXspec turns an exception into NaN, and need not show its message.
            faults[type(error)] = str(error)
            raise
        finally:
            self._last_time = time.time()
            self._report(faults, grid)


def _function(model: Model) -> Callable[..., None]:
    """Return a plain function. PyXspec counts its arguments, and names the model after it."""
    component = _Component(model)

    def alike_for_all(engs: Any, params: Any, flux: Any) -> None:
        component(engs, params, flux, 0)

    def by_spectrum(engs: Any, params: Any, flux: Any, flux_error: Any, spectrum: int) -> None:
        component(engs, params, flux, spectrum)

    function: Any = by_spectrum if model.has_stokes else alike_for_all
    function.__name__ = function.__qualname__ = model.name
    return function


def register_pyxspec(all_models: Any = None) -> None:
    """Add the compiled package's models to PyXspec, with no compiler.

    Parameters
    ----------
    all_models : xspec.ModelManager, optional
        Where to add them; ``xspec.AllModels`` by default.
    """
    if all_models is None:
        try:
            from xspec import AllModels
        except ImportError as error:
            raise ImportError(
                "PyXspec is not available: set up HEASoft ('. $HEADAS/headas-init.sh'), and use "
                "the Python that it was built for"
            ) from error
        all_models = AllModels
    for model in MODELS.values():
        _registered.append(_function(model))
        options = {"spectrumDependent": True} if model.has_stokes else {}
        all_models.addPyMod(_registered[-1], model.xspec_lines, model.xspec_type, **options)
