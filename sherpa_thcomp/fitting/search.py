"""The fit itself: starting values, a confirmed minimum, and the intervals."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from tqdm import tqdm

from ..common.inputs import ThcompWarning
from ..common.parameters import GAMMA
from . import goodness
from .minimum import SAME_MINIMUM, Axis, BetterMinimumError, Interval, Landscape
from .model import Parameters
from .session import Session

if TYPE_CHECKING:
    from ..ogip import LoadedSpectrum

# χ² against kT_e can have a second valley, so the fit starts from the best of these, keV.
_STARTING_TEMPERATURES = (50.0, 15.0, 3.0)
# The degree rises with inclination and then falls, so the same degree can come twice.
_STARTING_INCLINATIONS = (60.0, 30.0, 82.0)
_MOST_NEW_MINIMA = 8
# Past this reduced statistic, intervals mean nothing.
_POOREST_FIT = 3.0
# Levmar's derivatives take a relative step of the root of this. The default is 1.2e-7.
_EPSFCN = 1e-10
# Progress is shown, on a terminal, once a fit has taken this long.
_QUIET_SECONDS = 2.0


@dataclass
class Outcome:
    """What the search found, besides the parameters' values."""

    dof: int
    intervals: dict[str, Interval] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    # Of so large a statistic, if the model were true.
    chance: float | None = None
    interrupted: bool = False


class _Search:
    def __init__(
        self, ui: Any, parameters: Parameters, spectra: Sequence["LoadedSpectrum"], bar: Any
    ) -> None:
        from .residuals import Residuals  # Sherpa is loaded by the session, which keeps it quiet.

        self._bar = bar
        self._ui, self._parameters, self._pars = ui, parameters, parameters.by_name
        self.residuals = Residuals(
            ui, [spectrum.statistic for spectrum in spectra], self._note_point
        )
        self.free = [name for name, par in self._pars.items() if not par.frozen]
        self._allowed = [
            (par.val, par.val) if par.frozen else parameters.limits_of(name)
            for name, par in self._pars.items()
        ]
        self.lowest, self.best = np.inf, [par.val for par in self._pars.values()]
        intensities = [n for n, spectrum in enumerate(spectra) if not spectrum.stokes]
        self._standard, self._spectra = self.residuals.spectra[intensities[0]], spectra
        lows, highs = zip(*(spectrum.fitted_band for spectrum in spectra), strict=True)
        self._band = (max(min(lows), 0.01), max(highs))

    def landscape(self, without: Sequence[str] = ()) -> Landscape:
        """Return the statistic against the free parameters, `without` some, or some components."""
        names = [name for name in self.free if name.partition(".")[0] not in without]
        logs = [name for name in names if name.split(".")[-1] in ("kT_e", "Tin", "kT", "HighECut")]
        # Where only scattered photons are seen, just the product of these two is known.
        logs += [name for name in ("norm", "cov_frac") if self._pars[name].val > 0]
        axes = [Axis(self._pars[n], *self._parameters.limits_of(n), n in logs) for n in names]
        return Landscape(self.residuals, axes)

    def _set_within_limits(self, name: str, value: float) -> None:
        self._pars[name].val = float(np.clip(value, *self._parameters.limits_of(name)))

    def _norm_for(self, norm: Any, share: float) -> float:
        """Return the norm at which a component has this share of the first intensity's counts."""
        spectrum, totals = self._standard, []
        for value in (0.0, 1.0):
            norm.val = value
            totals.append(np.abs(spectrum.predicted()).sum())
        counts = np.abs(spectrum.counts.net).sum()
        if not (counts > 0 and totals[1] > totals[0]):
            return 0.0
        return min(float(share * counts / (totals[1] - totals[0])), norm.max)

    def _start_component(self, component: str, waiting: Sequence[str]) -> None:
        """Give an added component the shape and norm that best take up the present residuals."""
        low, high = self._band
        trials = {
            "LineE": np.geomspace(low * 1.02, high / 1.02, int(80 * np.log10(high / low)) + 2)
        }
        trials["kT"] = trials["Tin"] = np.geomspace(low / 8, min(high / 2, 100), 16)
        prefix, given = f"{component}.", self._parameters.given
        trials = {prefix + n: v for n, v in trials.items() if prefix + n in set(self.free) - given}
        trials = {n: np.unique(v.clip(*self._parameters.limits_of(n))) for n, v in trials.items()}
        norm = self._pars[prefix + "norm"]
        kept = norm.val if prefix + "norm" in given else None
        norm.val = 0.0
        rest, base = self.landscape([component, *waiting]), self.residuals()
        # What the other parameters could take up by themselves counts for nothing.
        others = np.linalg.qr(rest.jacobian(rest.here(), base))[0]
        options = []
        for values in product(*trials.values()):
            for name, value in zip(trials, values, strict=True):
                self._pars[name].val = float(value)
            norm.val = small = self._norm_for(norm, 1e-4)
            change = self.residuals() - base
            change -= others @ (others.T @ change)
            # At most all the counts, and at least enough to have a derivative.
            times = np.clip(-(change @ base) / (change @ change + 1e-300), 1, 1e4)
            options.append((np.sum((base + times * change) ** 2), values, times * small))
        _, values, best = min(options)
        for name, value in zip(trials, values, strict=True):
            self._pars[name].val = float(value)
        norm.val = min(float(best), norm.max) if kept is None else kept

    def _minimum_from(self, kT_e: float) -> float:
        given, added = self._parameters.given, self._parameters.added
        self._set_within_limits("kT_e", kT_e)
        for name in {f"{component}.norm" for component in added} - given:
            self._pars[name].val = 0.0
        if "norm" not in given:
            self._pars["norm"].val = self._norm_for(self._pars["norm"], 1.0)
            if not self._pars["norm"].val:
                raise ValueError("the spectrum or the starting model has no counts in the band")
        for name in added:
            self.landscape(added[added.index(name) :]).minimise()
            self._start_component(name, added[added.index(name) + 1 :])
        if "incl" in self.free:
            # Far from the minimum, the inclination would run off to make up for the others.
            return self.landscape(["incl"]).explore()
        return self.minimise()[0]

    def minimise(self) -> tuple[float, bool]:
        """Go to the minimum, as `Landscape.minimise` does, but off any plateau where τ is held."""
        kernel, found = self._ui.get_model_component("th"), self.landscape().minimise()
        for _ in range(_MOST_NEW_MINIMA):
            if "Gamma_tau" not in self.free or not kernel._row().caveat:
                break
            values, cloud = [par.val for par in self._pars.values()], kernel.derived()
            # The statistic doesn't change with Γ there, so start again just inside the range.
            inside = 1 + (cloud.gamma - 1) * (0.97 if cloud.tau < 1 else 1.03)
            kernel.Gamma_tau.val = GAMMA.clip(inside)
            if (again := self.landscape().minimise())[0] > found[0] - SAME_MINIMUM:
                _assign(list(self._pars.values()), values)
                break
            found = again
        return found

    def start(self) -> None:
        """Choose the starting values that the user left open, and go to the best minimum."""
        pars, minima = list(self._pars.values()), []
        initial = [par.val for par in pars]
        self._bar.set_description("searching", refresh=False)
        given = self._parameters.given
        temperatures = [self._pars["kT_e"].val] if "kT_e" in given else _STARTING_TEMPERATURES
        turning = "psi" in set(self.free) - given
        # The light may be polarized along the normal or across it.
        for kT_e, turn in product(temperatures, (0, 90) if turning else (0,)):
            _assign(pars, initial)
            if turning:
                self._pars["psi"].val = _position_angle(self._measured_angle() + turn)
            minima.append((self._minimum_from(kT_e), [par.val for par in pars]))
        _assign(pars, min(minima)[1])
        if "incl" in self.free:
            start, minima = min(minima)[1], []
            for incl in [self._pars["incl"].val] if "incl" in given else _STARTING_INCLINATIONS:
                _assign(pars, start)
                self._set_within_limits("incl", incl)
                self.landscape(["incl"]).explore()
                minima.append((self.minimise()[0], [par.val for par in pars]))
            _assign(pars, min(minima)[1])
        if turning and "psi" not in self._parameters.limits:
            self._pars["psi"].val = _position_angle(self._pars["psi"].val)

    def levmar_gets_below(self, statistic: float) -> bool:
        """Run Sherpa's own optimiser within the same limits, and return whether it does better."""
        from sherpa.utils.err import SherpaErr

        usual = {name: (self._pars[name].min, self._pars[name].max) for name in self.free}
        try:
            for name in self.free:
                self._pars[name].min, self._pars[name].max = self._parameters.limits_of(name)
            self._ui.fit()
            return bool(self._ui.calc_stat() < statistic)
        except (ArithmeticError, RuntimeError, ValueError, SherpaErr):
            return False  # It stepped where the model has no value, which refutes nothing.
        finally:
            for name, limits in usual.items():
                self._pars[name].min, self._pars[name].max = limits

    def _measured_angle(self) -> float:
        sums = np.zeros(3)
        for loaded, spectrum in zip(self._spectra, self.residuals.spectra, strict=True):
            sums[loaded.stokes or 0] += spectrum.counts.net.sum()
        return float(np.degrees(np.arctan2(sums[2], sums[1])) / 2)

    def intervals(self, sigma: float, outcome: Outcome) -> None:
        """Add the intervals to `outcome`, with notes on their ends, and on any that failed."""
        landscape = self.landscape()
        best = landscape.here()
        for i, name in enumerate(self.free):
            self._bar.set_description(f"interval of {name}", refresh=False)
            try:
                ends = landscape.interval(best, i, sigma)
            except (ArithmeticError, RuntimeError, ValueError) as error:
                outcome.notes.append(f"the interval of {name} could not be found: {error}")
                continue
            values: list[float | None] = []
            for side, end in zip(("lower", "upper"), ends, strict=True):
                if end is not None:
                    landscape.move_to(end)
                    where = f"at the {side} end of {name}'s interval"
                    outcome.notes += [f"{where}, {text}" for text in self._complaints()]
                values.append(None if end is None else float(self._pars[name].val))
            outcome.intervals[name] = (values[0], values[1])
        landscape.move_to(best)

    def _complaints(self) -> list[str]:
        """Return what the model warns of at the parameters' present values."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ThcompWarning)
            for spectrum in self.residuals.spectra:
                spectrum.predicted()
        held = self._ui.get_model_component("th")._row().caveat
        return list(
            dict.fromkeys([str(warning.message) for warning in caught] + [held] * bool(held))
        )

    def _is_at(self, name: str, end: float) -> bool:
        """Return whether a parameter is at a limit, or so near it that the data can't tell."""
        par, (low, high) = self._pars[name], self._parameters.limits_of(name)
        value, lowest = par.val, np.sum(self.residuals() ** 2)
        if np.isclose(value, end, 1e-5, 0):
            return True
        # A descent only nears a bound, and an angle on the sky has none.
        if abs(value - end) > 0.01 * (high - low) or (name, high - low) == ("psi", 360):
            return False
        try:
            par.val = end
            return bool(np.sum(self.residuals() ** 2) < lowest + 5 * SAME_MINIMUM)
        finally:
            par.val = value

    def notes_on_limits(self) -> list[str]:
        """Return a note for each free parameter that has ended on a limit."""
        notes = []
        for name in self.free:
            par = self._pars[name]
            for end in (end for end in self._parameters.limits_of(name) if self._is_at(name, end)):
                notes.append(
                    f"{name} is at its limit of {end:g}: see --limit"
                    if end not in (par.min, par.max)
                    else f"{name} is at the model's limit of {end:g}: quote it as a bound, since "
                    "the data may want it further, and the other intervals assume that they don't"
                )
        return notes

    def judge(self, outcome: Outcome) -> None:
        """Add the chance of so large a statistic to `outcome`, and a note if it is slight."""
        spectra = [(each.counts, each.predicted()) for each in self.residuals.spectra]
        outcome.chance = goodness.chance(spectra, len(self.free))
        if outcome.chance is not None and outcome.chance < goodness.UNACCEPTABLE:
            outcome.notes.append(
                "the fit is not acceptable: the model or the errors are wrong, so the values may "
                "be biased, and intervals, which assume that both are right, are too narrow"
            )

    def _note_point(self, statistic: float) -> None:
        """Keep the lowest point so far, of those that are as the user asked."""
        self._bar.update()
        if statistic >= self.lowest:
            return
        values = [par.val for par in self._pars.values()]
        if all(
            low <= value <= high for value, (low, high) in zip(values, self._allowed, strict=True)
        ):
            self.lowest, self.best = statistic, values


def _position_angle(degrees: float) -> float:
    return (degrees + 90) % 180 - 90


def _assign(pars: Sequence[Any], values: Sequence[float]) -> None:
    for par, value in zip(pars, values, strict=True):
        par.val = value


def _settle(search: _Search, outcome: Outcome, sigma: float) -> bool:
    """Minimise, and look for intervals. Return False if that came upon a better minimum."""
    outcome.notes, outcome.intervals = [], {}
    lowest, confirmed = search.minimise()
    if not confirmed:
        outcome.notes.append("the fit did not converge: freeze a parameter, or try other values")
    if sigma and lowest > _POOREST_FIT * outcome.dof:
        reduced = f"the statistic is {lowest:.4g} for {outcome.dof} dof"
        outcome.notes.append(f"the fit is too poor for intervals: {reduced}")
    elif sigma:
        try:
            search.intervals(sigma, outcome)
        except BetterMinimumError:
            return False
    return True


def _minimum(ui: Any, search: _Search, pars: Sequence[Any], outcome: Outcome, sigma: float) -> None:
    with search.residuals.prepared():
        search.start()
    for _ in range(_MOST_NEW_MINIMA):
        with search.residuals.prepared():
            if not _settle(search, outcome, sigma):
                continue
        best, lowest = [par.val for par in pars], ui.calc_stat()
        if not search.levmar_gets_below(lowest - 5 * SAME_MINIMUM):
            _assign(pars, best)
            return
    outcome.intervals = {}
    outcome.notes = ["the fit did not settle, and keeps finding better minima: simplify it"]


def fit(
    session: Session, parameters: Parameters, spectra: Sequence["LoadedSpectrum"], sigma: float
) -> Outcome:
    """Leave the parameters at a minimum that two optimisers agree on, and script it."""
    ui, pars = session.ui, list(parameters.by_name.values())
    session.do("set_method_opt", "epsfcn", _EPSFCN)
    # Trial steps may go anywhere. The report evaluates the result again, with its warnings.
    with (
        tqdm(unit=" spectra", delay=_QUIET_SECONDS, leave=False, disable=None) as bar,
        warnings.catch_warnings(action="ignore", category=ThcompWarning),
    ):
        search = _Search(ui, parameters, spectra, bar)
        outcome = Outcome(search.residuals.size - len(search.free))
        if not search.free or outcome.dof < 0:
            raise ValueError(
                f"there are {len(search.free)} free parameters for {search.residuals.size} "
                f"channels or groups in {', '.join(spectrum.pha for spectrum in spectra)}"
            )
        try:
            _minimum(ui, search, pars, outcome, sigma)
            outcome.notes += search.notes_on_limits()
            search.judge(outcome)
        except KeyboardInterrupt:
            if search.lowest == np.inf:
                raise
            _assign(pars, search.best)
            outcome.interrupted = True
    for name, par in parameters.by_name.items():
        if not par.alwaysfrozen:
            session.do("set_par", par.fullname, float(par.val), frozen=bool(par.frozen))
        if name in parameters.limits:
            low, high = parameters.limits[name]
            session.lines.append(f"ui.set_par({par.fullname!a}, min={low!r}, max={high!r})")
    session.lines.append("ui.fit()")
    if outcome.intervals:
        session.do("set_conf_opt", "sigma", sigma)
        session.lines.append("ui.conf()")
    return outcome
