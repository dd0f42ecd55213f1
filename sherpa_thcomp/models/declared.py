"""The base of the declared models' Sherpa classes: parameters, reporter, derived values."""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from sherpa.models.model import RegriddableModel1D
from sherpa.utils.err import ModelErr

from ..common.inputs import ThcompWarning
from ..declarations.catalogue import MODELS, Model
from ..declarations.diagnostics import Diagnostic
from ..declarations.parameters import Spec
from ..declarations.records import Parameters
from ..evaluate import resolved
from ..pipeline.arguments import from_values
from ..pipeline.interfaces import Emitter
from ..pipeline.reporting import RateLimit, warn_afresh
from .parameter import add_parameters

if TYPE_CHECKING:
    from ..validation import ExpectedError

SEED_DISTRIBUTION = Spec(
    "seed_distribution", 0, 0, 2, meaning="Seeds are sinusoidal (0), uniform (1) or central (2)"
)
# A user may step through this many held values by hand, and is warned of each.
_BURST = 20

# The diagnostics of an expression, by the component that they belong to.
Findings = dict["Declared", list[Diagnostic]]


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


def report(findings: Findings) -> None:
    """Have each component of an expression warn of its own diagnostics."""
    for component, diagnostics in findings.items():
        component._report(list(dict.fromkeys(diagnostics)))


class Declared(RegriddableModel1D):
    """A model with its declaration's parameters, then any `_more`, then hidden `_settings`."""

    _model: ClassVar[Model]
    _more: ClassVar[tuple[Spec, ...]] = ()
    _settings: ClassVar[tuple[Spec, ...]]
    _is_fitting = False
    _told: str | None = None
    _rate_limit: RateLimit | None = None

    def __init__(self, name: str | None = None) -> None:
        name = name or type(self).__name__.lower()
        visible = self._model.specs + self._more
        super().__init__(name, add_parameters(self, name, visible, self._settings))

    def _read(self, values: Sequence[float] | None = None) -> tuple[Emitter, Parameters]:
        """Return the emitter and the records for parameters' values; by default, its own."""
        values = values or [float(par.val) for par in self.pars]
        model = self._model
        if model.variants:
            if values[-1] not in range(len(model.variants)):
                raise ModelErr(f"seed_distribution is not a choice. {SEED_DISTRIBUTION.meaning}")
            model = MODELS[model.variants[int(values[-1])]]
        return model.emitter, from_values(model, values[: len(model.specs)])

    def _used(self) -> tuple[Parameters, list[Diagnostic]]:
        """Return the present parameters as they are used, and their diagnostics."""
        return resolved(*self._read())

    def _report(self, diagnostics: list[Diagnostic]) -> None:
        """Warn of a result's faults, and of each new fault in parameters that no fit is moving."""
        texts = []
        for each in diagnostics:
            if each.code.value.cause != "parameters":
                warnings.warn(each.text(), ThcompWarning, stacklevel=1)
            elif not each.code.value.is_for_fits:
                texts.append(each.text())
        if self._is_fitting or (text := "; and ".join(texts) or None) == self._told:
            return
        self._rate_limit = self._rate_limit or RateLimit(_BURST)
        if not text or self._rate_limit.allows():
            self._told = text
            if text:
                warn_afresh(text)

    def startup(self, cache: bool = False) -> None:
        """Prepare for a fit."""
        self._is_fitting = True

    def teardown(self) -> None:
        """End a fit, with a warning of any fault in the parameters that it has left."""
        if self._is_fitting:
            self._is_fitting, texts = False, [each.text() for each in self._used()[1]]
            self._told = "; and ".join(texts) or None
            for text in texts:
                warn_afresh(text)

    def _derived(self, record: Any, seed: Any = None, band: Any = None) -> Any:
        """Return the derived values that a named tuple has fields for, with any warning."""
        emitter, (used, diagnostics) = self._read()[0], self._used()
        for each in diagnostics:
            if not each.code.value.is_for_fits:
                warn_afresh(each.text())
        values = emitter.derived(used.corona, seed, band)
        return record._make(values[name] for name in record._fields)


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
        return expected_error(self.kT_e.val, self._used()[0].corona.medium.tau, name)


class WithCloud(_WithElectrons):
    """A model with thermal electrons."""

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
        return self._derived(Derived)


class WithTail(_WithElectrons):
    """A model whose electrons have a tail."""

    def derived(self) -> Any:
        """Return τ, and how much of the cloud is its tail.

        Returns
        -------
        TailDerived
            With the fields ``tau``, ``tail_electrons`` and ``tail_energy``, all dimensionless.
        """
        return self._derived(TailDerived)


def declare(model: Model, bases: tuple[type, ...], settings: tuple[Spec, ...], use: str) -> type:
    """Return a model's class, in the module of its first base. `use` goes in its docstring."""
    name = str(model.sherpa_class)
    lines = [model.description, "", use.format(name.lower()), "", "Attributes", "----------"]
    for spec in (*model.specs, *getattr(bases[0], "_more", ()), *settings):
        hidden = "Hidden setting. " * (spec in settings)
        lines += [spec.name, f"    {hidden}{spec.meaning}{', ' * bool(spec.unit)}{spec.unit}."]
    members = {"_model": model, "_settings": settings, "__doc__": "\n".join(lines)}
    return type(name, bases, members | {"__module__": bases[0].__module__})
