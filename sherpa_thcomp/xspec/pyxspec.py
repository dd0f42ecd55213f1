"""The models as Python functions, for PyXspec."""

import re
import time
import warnings
from collections.abc import Callable, MutableSequence, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ..common.inputs import ThcompWarning
from ..declarations.catalogue import MODELS, Model
from ..declarations.parameters import Spec
from ..exact.tail.shares import missing_tail
from ..fitted import read_row
from ..pipeline.bins import from_edges

# keV. Every seed lies above it.
_WIDE_LOW = 0.001
# A call that comes this long after the last is taken for a new command.
_SECONDS_OF_PAUSE = 2.0
# A fit may come upon a fault at every step. After a few tellings, it earns one every so often.
_FREE_TELLINGS, _SECONDS_TO_EARN_ONE = 3, 5.0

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
        _note(
            f"this PyXspec has no Spectrum.xflt, and the file of spectrum {number} can't be read "
            f"({error}), so it gets Stokes I: set stokes to 0, 1 or 2 in each data group"
        )
        return 0.0


def _note(text: str) -> None:
    warnings.warn(text, ThcompWarning, stacklevel=1)


def _within_limits(value: float, spec: Spec) -> float:
    """Hold a value at its limit: a file that was saved with another model has that one's."""
    low, high = spec.minimum, spec.maximum
    if spec.negated and value < 0:
        low, high = -spec.negated.maximum, -spec.negated.minimum
    if spec.switch or not (value < low or value > high):
        return value
    held = min(max(value, low), high)
    _note(
        f"{spec.name} = {value:g} is past this model's limit, and is held at {held:g}: give it the "
        f"model's limits, as in 'newpar N {held:g},,{low:g},{low:g},{high:g},{high:g}'"
    )
    return held


class _Component:
    """One model. Python would tell of each fault only once, so this tells whenever it sets in."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._last_call: tuple[Any, ...] | None = None
        self._last_time = 0.0
        # By grid: what was wrong there, and a clock that each telling moves on.
        self._faults: dict[Any, set[str]] = {}
        self._debts: dict[Any, float] = {}
        self._grid_of: dict[int, Any] = {}

    def _photons(self, engs: Any, params: Any, flux: Any, spectrum: int) -> np.ndarray:
        model = self._model
        values = [*map(_within_limits, params, model.xspec_specs)]
        if model.is_polarized and values[place := model.roles.index("stokes")] == -1:
            values[place] = _stokes_key(spectrum)
        row = read_row(model, values)
        for text in filter(None, (row.caveat, missing_tail(row.cloud))):
            _note(text)
        if model.is_additive:
            return row.photons_of_own_seed(from_edges(engs))
        if row.solver.moves_seed and engs[0] > 1.01 * _WIDE_LOW and not any(flux):
            _note(
                f"the seed is 0 on the whole energy grid. If it lies below {engs[0]:g} keV, the "
                f"result is wrong: use 'energies extend low {_WIDE_LOW:g} 300 log'"
            )
        return row.photons(from_edges(engs), np.array(flux, dtype=float))

    def _tell(self, caught: list[warnings.WarningMessage], grid: Any) -> None:
        """Pass on the warnings whose kind, known by its first words, is new on this grid."""
        by_kind = {re.sub(r"[-+.\d]", "", str(each.message))[:40]: each for each in caught}
        told = self._faults[grid] = self._faults.get(grid, set()) & set(by_kind)
        for kind in by_kind.keys() - told:
            debt = max(self._debts.get((grid, kind), 0.0), self._last_time)
            if debt <= self._last_time + (_FREE_TELLINGS - 1) * _SECONDS_TO_EARN_ONE:
                self._debts[grid, kind] = debt + _SECONDS_TO_EARN_ONE
                told.add(kind)
                text = f"{self._model.name}: {by_kind[kind].message}"
                warnings.warn_explicit(text, by_kind[kind].category, __file__, 0, __name__)

    def __call__(
        self, engs: Sequence[float], params: Sequence[float], flux: MutableSequence, spectrum: int
    ) -> None:
        grid = (engs[0], engs[-1], len(engs))
        call, is_new_command = (
            (grid, *params, spectrum),
            time.time() > self._last_time + _SECONDS_OF_PAUSE,
        )
        # XSPEC may follow a call at once with the same call on the seed's errors.
        if call == self._last_call and not (is_new_command or self._model.is_additive or any(flux)):
            self._last_call = None
            return
        if is_new_command or self._grid_of.get(spectrum) != grid:
            self._faults.pop(grid, None)
        self._grid_of[spectrum], self._last_call = grid, call
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                try:
                    flux[:] = self._photons(engs, params, flux, spectrum).tolist()
                except (RuntimeError, ValueError) as error:
                    # PyXspec turns an exception into NaN, and need not show its message.
                    _note(str(error))
                    raise
        finally:
            self._last_time = time.time()
            self._tell(caught, grid)


def _function(model: Model) -> Callable[..., None]:
    """Return a plain function. PyXspec counts its arguments, and names the model after it."""
    component = _Component(model)

    def alike_for_all(engs: Any, params: Any, flux: Any) -> None:
        component(engs, params, flux, 0)

    def by_spectrum(engs: Any, params: Any, flux: Any, flux_error: Any, spectrum: int) -> None:
        component(engs, params, flux, spectrum)

    function: Any = by_spectrum if model.is_polarized else alike_for_all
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
        options = {"spectrumDependent": True} if model.is_polarized else {}
        all_models.addPyMod(_registered[-1], model.xspec_lines, model.xspec_type, **options)
