"""Sherpa parameters from the package's own definitions."""

from typing import Any

from sherpa.models.parameter import Parameter

from ..common.parameters import Spec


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


def make_parameter(modelname: str, spec: Spec, hidden: bool = False) -> Parameter:
    """Return a parameter whose soft limits are its hard ones.

    A ``save_all`` script sets a value before its limits, so narrower soft limits would stop the
    replay. Settings are hidden, always-frozen parameters because that script keeps nothing else.
    """
    if spec.negated is not None:
        return GammaTau(modelname, spec)
    limits = (spec.minimum, spec.maximum)
    return Parameter(
        modelname,
        spec.name,
        spec.default,
        *limits,
        *limits,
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
    return made
