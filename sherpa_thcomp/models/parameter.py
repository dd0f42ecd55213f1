"""Sherpa parameters from the package's own definitions."""

import math
from typing import Any

from sherpa.models.parameter import Parameter

from ..declarations.parameters import KT_E, LINE_NORM, Spec
from ..orbit.disc import NARROWEST, innermost_stable_orbit
from ..physics.compton import ELECTRON_REST_ENERGY

# In kT_e. A tail that joins later than this has too little of the energy to show.
_LATEST_JOIN = 24.0


class GammaTau(Parameter):
    """XSPEC's ``Gamma_tau``: Γ when positive, -τ when negative. ``r_in`` has two meanings too.

    Setting a value of the other sign moves the limits to that side. A value can so be assigned,
    linked or replayed by a script with no limits set first, while a fit or a confidence search
    stays with the meaning it started from.
    """

    def __init__(self, modelname: str, spec: Spec) -> None:
        assert spec.negated is not None
        self._gamma_side = (spec.minimum, spec.maximum)
        self._tau_side = (-spec.negated.maximum, -spec.negated.minimum)
        side = self._gamma_side if spec.default > 0 else self._tau_side
        super().__init__(modelname, spec.name, spec.default, *side, self._tau_side[0], spec.maximum)

    def _move_limits_to(self, value: Any) -> None:
        if isinstance(value, Parameter):
            return
        for low, high in (self._gamma_side, self._tau_side):
            if low <= float(value) <= high:
                # A limit that the user has already put on this side is kept.
                if self._min * low <= 0:
                    self._min = self._default_min = low
                if self._max * high <= 0:
                    self._max = self._default_max = high

    _min: float
    _max: float

    @property
    def val(self) -> Any:
        """The current value."""
        if self.link is not None:
            self._move_limits_to(self.link.val)
        return self._get_val()

    @val.setter
    def val(self, value: Any) -> None:
        self._move_limits_to(value)
        self._set_val(value)

    @property
    def default_val(self) -> Any:
        """The value that ``reset`` returns to."""
        return self._get_default_val()

    @default_val.setter
    def default_val(self, value: Any) -> None:
        self._move_limits_to(value)
        self._set_default_val(value)

    def unlink(self) -> None:
        """Remove any link, and return to the parameter's own value."""
        super().unlink()
        self._move_limits_to(self._val)

    @property
    def hard_min(self) -> Any:
        """The lowest value a fit may try."""
        return min(self._min, (self._tau_side if self._min < 0 else self._gamma_side)[0])

    @property
    def hard_max(self) -> Any:
        """The highest value a fit may try."""
        return max(self._max, (self._tau_side if self._max < 0 else self._gamma_side)[1])


def _highest(par: Parameter) -> float:
    """Return the highest value that a fit could give a parameter."""
    while par.link is not None and not hasattr(par.link, "parts"):
        par = par.link
    return float(par.val if par.frozen and par.link is None else par.max)


class _WithUsefulLimits(Parameter):
    """A parameter whose soft limits leave out the values at which it has no effect.

    Samplers take the soft limits as priors. These follow the component's others, its `siblings`,
    and stretch to any value that is assigned, until the user sets limits of their own.
    """

    siblings: Any = None
    _min: float
    _max: float
    _chosen_min = _chosen_max = math.nan

    def _useful_limits(self, value: float) -> tuple[float, float]:
        raise NotImplementedError

    def _soft_limits(self) -> tuple[float, float]:
        if self.siblings is None:  # It is still being made.
            return self._min, self._max
        value = self._val if self.link is None else self.link.val
        low, high = self._useful_limits(value)
        return (
            self._min if self._min == self._chosen_min else max(min(low, value), self.hard_min),
            self._max if self._max == self._chosen_max else min(max(high, value), self.hard_max),
        )

    def _choose_min(self, value: float) -> None:
        Parameter.min.fset(self, value)
        self._chosen_min = math.nan if self.siblings is None else self._min

    def _choose_max(self, value: float) -> None:
        Parameter.max.fset(self, value)
        self._chosen_max = math.nan if self.siblings is None else self._max

    min = property(lambda self: self._soft_limits()[0], _choose_min, doc="The soft minimum.")
    max = property(lambda self: self._soft_limits()[1], _choose_max, doc="The soft maximum.")

    def _assign(self, setter: Any, value: Any) -> None:
        """Let Sherpa check a value against the full range, or against the user's own limits."""
        siblings, self.siblings = self.siblings, None
        # Sherpa's error estimates write back the limits that they read, which no user chose.
        if siblings is not None and self._min != self._chosen_min:
            self._min = self.hard_min
        if siblings is not None and self._max != self._chosen_max:
            self._max = self.hard_max
        try:
            setter(self, value)
        finally:
            self.siblings = siblings

    def _set_val(self, value: Any) -> None:
        self._assign(Parameter._set_val, value)

    def _set_default_val(self, value: Any) -> None:
        self._assign(Parameter._set_default_val, value)


class InnerRadius(_WithUsefulLimits, GammaTau):
    """``r_in``, which is useful from the innermost stable orbit to ``r_out``."""

    def _useful_limits(self, value: float) -> tuple[float, float]:
        stable = innermost_stable_orbit(_highest(self.siblings["spin"]))
        outer = max(_highest(self.siblings["r_out"]) / NARROWEST, NARROWEST * stable)
        return (stable, outer) if value > 0 else (-outer / stable, -1.0)


class TailStart(_WithUsefulLimits):
    """``gamma_min``, which is useful for as long as a tail is left."""

    val = property(Parameter._get_val, _WithUsefulLimits._set_val, doc="The current value.")
    default_val = property(Parameter._get_default_val, _WithUsefulLimits._set_default_val)

    def _useful_limits(self, value: float) -> tuple[float, float]:
        kT_e = self.siblings["kT_e"]
        # A free temperature is given room to rise to its default.
        warmest = kT_e.val if kT_e.frozen else max(kT_e.val, KT_E.default)
        return self.hard_min, 1 + _LATEST_JOIN * warmest / ELECTRON_REST_ENERGY


class LineNorm(Parameter):
    """A line's norm. A fit keeps it positive, until it is given a negative value or minimum."""

    def __init__(self, modelname: str, spec: Spec) -> None:
        super().__init__(modelname, spec.name, spec.default, 0, spec.maximum, *_limits(spec))

    def _allow(self, value: Any) -> None:
        if not isinstance(value, Parameter) and float(value) < 0 and self._min == 0:
            self._min = self._default_min = self.hard_min

    _min: float

    def _get_val(self) -> Any:
        if self.link is not None:
            self._allow(self.link.val)
        return super()._get_val()

    def _set_val(self, value: Any) -> None:
        self._allow(value)
        super()._set_val(value)

    def _set_default_val(self, value: Any) -> None:
        self._allow(value)
        super()._set_default_val(value)

    val = property(_get_val, _set_val, doc="The current value.")
    default_val = property(Parameter._get_default_val, _set_default_val)


def _limits(spec: Spec) -> tuple[float, float]:
    return spec.minimum, spec.maximum


def make_parameter(modelname: str, spec: Spec, hidden: bool = False) -> Parameter:
    """Return a parameter that accepts any value within its hard limits.

    A ``save_all`` script sets a value before its limits, so fixed soft limits would stop the
    replay. Settings are hidden, always-frozen parameters because that script keeps nothing else.
    """
    if spec.negated is not None:
        return (InnerRadius if spec.role == "r_in" else GammaTau)(modelname, spec)
    if spec is LINE_NORM:
        return LineNorm(modelname, spec)
    return (TailStart if spec.role == "gamma_min" else Parameter)(
        modelname,
        spec.name,
        spec.default,
        *_limits(spec),
        *_limits(spec),
        units=spec.unit,
        frozen=spec.frozen,
        alwaysfrozen=hidden or spec.switch,
        hidden=hidden,
        aliases=spec.aliases,
    )


def add_parameters(
    model: Any, name: str, visible: tuple[Spec, ...], hidden: tuple[Spec, ...]
) -> list[Parameter]:
    """Give a model its parameters as attributes, and return them in order."""
    made = [make_parameter(name, spec, spec in hidden) for spec in visible + hidden]
    for parameter in made:
        setattr(model, parameter.name, parameter)
        if isinstance(parameter, _WithUsefulLimits):
            parameter.siblings = {other.name: other for other in made}
    return made
