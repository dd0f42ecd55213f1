"""A fit's free parameters and residuals, as objective functions to descend."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ..declarations.parameters import GAMMA
from .amplitudes import Amplitudes, linear_among
from .minimum import Axis, Objective
from .sources import LINE_BLUR, Parameters

if TYPE_CHECKING:
    from ..ogip import LoadedSpectrum

# Every parameter's value, by name.
Point = dict[str, float]

_TEMPERATURES = ("kT_e", "Tin", "kT", "HighECut")


class Problem:
    """The parameters of a search, and the `best` point so far. `tick` marks progress."""

    def __init__(
        self,
        ui: Any,
        parameters: Parameters,
        spectra: Sequence["LoadedSpectrum"],
        tick: Callable[[], Any],
    ) -> None:
        from .residuals import Residuals  # Sherpa is loaded by the session, which keeps it quiet.

        self.parameters, self.pars, self.spectra = parameters, parameters.by_name, spectra
        self.kernel, self._tick = ui.get_model_component("th"), tick
        self.sources = [ui.get_source(number + 1) for number in range(len(spectra))]
        present = ui.list_model_components()
        self.components = [
            ui.get_model_component(n) for n in ("th", "refl", LINE_BLUR) if n in present
        ]
        self.free = [name for name, par in self.pars.items() if not par.frozen]
        statistics = [spectrum.statistic for spectrum in spectra]
        self.residuals = Residuals(ui, statistics, self._note)
        self.of_intensity = [i for i, spectrum in enumerate(spectra) if not spectrum.stokes]
        self.is_by_gamma = "Gamma_tau" in self.free and self.pars["Gamma_tau"].val > 0
        self._first = self.point()
        self.lowest, self.best = np.inf, self._first

    def point(self) -> Point:
        """Return where the parameters are."""
        return {name: float(par.val) for name, par in self.pars.items()}

    def move_to(self, point: Point) -> None:
        """Put the parameters back at a point."""
        for name, value in point.items():
            self.pars[name].val = value

    def set_within_limits(self, name: str, value: float) -> None:
        """Set a parameter as near a value as it may go."""
        self.pars[name].val = float(np.clip(value, *self.parameters.limits_of(name)))

    def is_open(self, name: str) -> bool:
        """Return whether the search is to choose where a parameter starts."""
        return name in self.free and name not in self.parameters.given

    def _note(self, statistic: float | None) -> None:
        """Keep the lowest point so far, among those that obey the user's constraints."""
        self._tick()
        if statistic is None or statistic >= self.lowest:
            return
        point = self.point()
        for name, value in point.items():
            low, high = self.parameters.limits_of(name)
            if not (low <= value <= high if name in self.free else value == self._first[name]):
                return
        self.lowest, self.best = statistic, point

    def use_tau(self) -> None:
        """Give a free Γ as -τ, unless the user has limited it."""
        if self.is_by_gamma and "Gamma_tau" not in self.parameters.limits:
            self.pars["Gamma_tau"].val = -self.kernel._used()[0].corona.medium.tau

    def use_gamma(self) -> None:
        """Give ``Gamma_tau`` as Γ again, if the user did."""
        if self.is_by_gamma and self.pars["Gamma_tau"].val < 0:
            self.use_spectrums_index()

    def use_spectrums_index(self) -> None:
        """Give ``Gamma_tau`` the Γ that the spectrum has; or -τ, if that is out of Γ's range."""
        corona = self.kernel._used()[0].corona
        gamma = float(self.kernel._model.emitter.gamma(corona))
        self.pars["Gamma_tau"].val = gamma if GAMMA.clip(gamma) == gamma else -corona.medium.tau

    def _is_logarithmic(self, name: str) -> bool:
        value = self.pars[name].val
        # Where only scattered photons are seen, just the product of the last two is known.
        is_scale = name in ("tau", "norm", "cov_frac") or name.split(".")[-1] in _TEMPERATURES
        return value < 0 if name == "Gamma_tau" else name == "r_in" or (is_scale and value > 0)

    def objective(
        self,
        without: Collection[str] = (),
        intensity_only: bool = False,
        moving: Collection[str] = (),
    ) -> Objective:
        """Return the statistic against the free parameters, `without` some, or some components.

        Those that it is linear in are solved for at each point, unless they are `moving`.
        """
        names = [name for name in self.free if name.partition(".")[0] not in without]
        linear = linear_among([name for name in names if name not in moving], self.parameters)
        axes = [
            Axis(self.pars[name], *self.parameters.limits_of(name), self._is_logarithmic(name))
            for name in names
            if name not in linear
        ]
        chosen = self.of_intensity if intensity_only else range(len(self.spectra))
        if linear:
            return Objective(Amplitudes(self.residuals, self.parameters, linear, chosen), axes)
        return Objective(partial(self.residuals, chosen), axes)
