"""What the Sherpa models of ``declarations/catalogue.py`` share: parameters, and what follows from them."""

import time
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from sherpa.models.model import RegriddableModel1D
from sherpa.utils.err import ModelErr

from ..common.inputs import ThcompWarning
from ..declarations.catalogue import MODELS, Model
from ..declarations.parameters import Spec
from ..exact.tail.shares import missing_tail, shares_of
from ..fitted import Row, read_row
from ..physics.compton import compton_y
from .parameter import add_parameters

if TYPE_CHECKING:
    from ..validation import ExpectedError

SEED_DISTRIBUTION = Spec(
    "seed_distribution", 0, 0, 2, meaning="Seeds are sinusoidal (0), uniform (1) or central (2)"
)
# A sampler may meet a held Γ at every step. After this many warnings, it earns one every so often.
_FREE_TELLINGS, _SECONDS_TO_EARN_ONE = 20, 5.0


class Derived(NamedTuple):
    """A cloud's optical depth, low-energy photon index, and Compton y = 4 θ max(τ, τ²)."""

    tau: float
    gamma: float
    y: float


class TailDerived(NamedTuple):
    """A cloud's τ, and its tail's share of the electrons and of their kinetic energy."""

    tau: float
    tail_electrons: float
    tail_energy: float


def _warn_afresh(text: str | None) -> None:
    """Warn, even if the same was said before: Python's own record would hold it back."""
    if text:
        warnings.warn_explicit(text, ThcompWarning, __file__, 0, __name__)


class Declared(RegriddableModel1D):
    """A model with its declaration's parameters, then any `_more`, then hidden `_settings`."""

    _model: ClassVar[Model]
    _more: ClassVar[tuple[Spec, ...]] = ()
    _settings: ClassVar[tuple[Spec, ...]]
    _is_fitting = False
    _told: str | None = None
    _debt = 0.0

    def __init__(self, name: str | None = None) -> None:
        name = name or type(self).__name__.lower()
        visible = self._model.specs + self._more
        super().__init__(name, add_parameters(self, name, visible, self._settings))

    def _row(self, values: Sequence[float] | None = None) -> Row:
        """Return what these values of all its parameters mean; by default, the present ones."""
        values = values or [float(par.val) for par in self.pars]
        model = self._model
        if model.variants:
            if values[-1] not in range(len(model.variants)):
                raise ModelErr(f"seed_distribution is not a choice. {SEED_DISTRIBUTION.meaning}")
            model = MODELS[model.variants[int(values[-1])]]
        return read_row(model, values[: len(model.specs)])

    def _tell_caveat(self, row: Row) -> None:
        """Tell of each new Γ that the spectrum lacks, but not of a fit's trial steps."""
        if self._is_fitting or row.caveat == self._told:
            return
        if row.caveat:
            now = time.time()
            if self._debt > now + _FREE_TELLINGS * _SECONDS_TO_EARN_ONE:
                return
            self._debt = max(self._debt, now) + _SECONDS_TO_EARN_ONE
        self._told = row.caveat
        _warn_afresh(row.caveat)

    def startup(self, cache: bool = False) -> None:
        """Prepare for a fit."""
        self._is_fitting = True

    def teardown(self) -> None:
        """End a fit, with a warning if it has left Γ out of reach."""
        if self._is_fitting:
            self._is_fitting = False
            self._told = self._row().caveat
            _warn_afresh(self._told)


class _WithElectrons(Declared):
    def expected_error(self) -> "ExpectedError":
        """Return how far the model is from Monte Carlo at the current kT_e and τ.

        Returns
        -------
        sherpa_thcomp.validation.ExpectedError
            See `sherpa_thcomp.validation.expected_error`.
        """
        from ..validation import expected_error

        name = type(self).__name__.lower()
        name = {"thcomptau": "thcomp", "nthexact": "thcompexact"}.get(name, name)
        return expected_error(self.kT_e.val, self._row().cloud.tau, name)


class WithCloud(_WithElectrons):
    """One with hot electrons."""

    def derived(self) -> Derived:
        """Return τ, Γ and the Compton y of the current parameters.

        Returns
        -------
        Derived
            With the fields ``tau``, ``gamma`` and ``y``, all dimensionless.

        Warns
        -----
        ThcompWarning
            If the parameter's Γ needs a τ that is out of range, or is misleading in a flow.
        """
        row = self._row()
        _warn_afresh(row.caveat)
        tau, kT_e = row.cloud.tau, row.cloud.kT_e
        return Derived(float(tau), float(row.solver.gamma(row.cloud)), float(compton_y(tau, kT_e)))


class WithTail(_WithElectrons):
    """One whose electrons have a tail."""

    def derived(self) -> Any:
        """Return τ, and how much of the cloud is its tail.

        Returns
        -------
        TailDerived
            With the fields ``tau``, ``tail_electrons`` and ``tail_energy``, all dimensionless.
        """
        cloud = self._row().cloud
        return TailDerived(float(cloud.tau), *shares_of(cloud))

    def teardown(self) -> None:
        """End a fit, with a warning if it has left no tail."""
        if self._is_fitting:
            _warn_afresh(missing_tail(self._row().cloud))
        super().teardown()


def declare(model: Model, bases: tuple[type, ...], settings: tuple[Spec, ...], use: str) -> type:
    """Return a model's class, in the module of its first base. `use` goes in its docstring."""
    name = str(model.sherpa_class)
    lines = [model.description, "", use.format(name.lower()), "", "Attributes", "----------"]
    for spec in (*model.specs, *getattr(bases[0], "_more", ()), *settings):
        hidden = "Hidden setting. " * (spec in settings)
        lines += [spec.name, f"    {hidden}{spec.meaning}{', ' * bool(spec.unit)}{spec.unit}."]
    members = {"_model": model, "_settings": settings, "__doc__": "\n".join(lines)}
    return type(name, bases, members | {"__module__": bases[0].__module__})
