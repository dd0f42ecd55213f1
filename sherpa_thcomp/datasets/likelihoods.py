"""Statistics for Sherpa: XSPEC's pgstat, and a sum in which each spectrum has its own."""

import logging
from collections.abc import Sequence
from typing import Any

import numpy as np
import sherpa.stats
from sherpa.utils.err import StatErr

from ..numerics.arrays import FloatArray
from . import sessions
from .residuals import Counts, backgrounds_of, counts_under, suited_to
from .spectrum import Spectrum

MIXED = "mixedstat"


def _background_is_fitted(data: Any, fitted_with: Sequence[Any] = ()) -> bool:
    """Return whether a data set's model has its background in it, so that no statistic may."""
    if getattr(data, "subtracted", False):
        return False
    beside = any(other is each for other in backgrounds_of(data) for each in fitted_with)
    return beside or sessions.has_background_model(data)


def statistic_of(data: Any, background_is_fitted: bool = False) -> str:
    """Return the statistic that a data set was loaded with, or else the one that suits it."""
    asked = (getattr(data, "thcomp_loading", None) or {}).get("stat") or ""
    suited = suited_to(data, background_is_fitted)
    return asked if asked.startswith("chi2") or (asked, suited) == ("cash", "cstat") else suited


class _Summed(sherpa.stats.WStat):
    """A sum over data sets. Sherpa's samplers take only statistics that descend from its own."""

    def _name_for(self, data: Any, background_is_fitted: bool) -> str:
        if background_is_fitted:
            raise StatErr(
                f"{self.name} allows for the background of {data.name} by itself, so its model "
                f"would count twice: use {MIXED}, or delete_bkg_model()"
            )
        if not backgrounds_of(data):
            raise StatErr(f"{self.name} needs a background, and {data.name} has none: use {MIXED}")
        return self.name

    def counts_of(self, data: Any, fitted_with: Sequence[Any] = ()) -> Counts:
        """Return a data set's groups, as this statistic takes them."""
        return counts_under(self._name_for(data, _background_is_fitted(data, fitted_with)), data)

    def calc_stat(self, data: Any, model: Any) -> tuple[float, FloatArray]:
        """Return the statistic, and each bin's residual."""
        data, model = self._validate_inputs(data, model)
        total, residuals = 0.0, []
        for one, its_model in zip(data.datasets, model.parts, strict=True):
            counts = self.counts_of(one, data.datasets)
            residuals.append(counts.residuals(one.eval_model_to_fit(its_model)))
            total += float(residuals[-1] @ residuals[-1]) + counts.offset
        return total, np.concatenate(residuals)

    @staticmethod
    def calc_staterror(data: FloatArray) -> FloatArray:
        """Return error bars, which only plots use."""
        return np.sqrt(np.maximum(data, 1.0))


class PGStat(_Summed):
    """XSPEC's pgstat: Poisson counts, over a background that has Gaussian errors."""

    def __init__(self, name: str = "pgstat") -> None:
        super().__init__(name)

    def _name_for(self, data: Any, background_is_fitted: bool) -> str:
        super()._name_for(data, background_is_fitted)
        if any(other.staterror is None for other in backgrounds_of(data)):
            raise StatErr(
                f"pgstat needs a background with errors, and {data.name} has none: load one with "
                f"use_errors=True, or use {MIXED}"
            )
        return "pgstat"


class MixedStat(_Summed):
    """The sum of the statistic that suits each data set: cstat, wstat, pgstat or chi2datavar.

    That is χ² for one that is subtracted or has errors of its own, and else the likelihood for its
    kind of background. Where the background has a model, each of the two is fitted as it stands.
    """

    def __init__(self, name: str = MIXED) -> None:
        super().__init__(name)

    def _check_background_subtraction(self, data: Any) -> None:
        """Allow a background to be subtracted."""

    def _name_for(self, data: Any, background_is_fitted: bool) -> str:
        name = statistic_of(data, background_is_fitted)
        left_in = backgrounds_of(data) and not (data.subtracted or background_is_fitted)
        if name.startswith("chi2") and left_in:
            raise StatErr(f"{data.name} has Gaussian errors, and so needs subtract() for {MIXED}")
        return name


class WStat(_Summed):
    """Sherpa's wstat; but where a background's scale varies within groups, the groups' own."""

    def calc_stat(self, data: Any, model: Any) -> tuple[float, FloatArray]:
        """Return the statistic, and each bin's residual."""
        sets = self._bundle_inputs(data, model)[0].datasets
        uneven = any(isinstance(one, Spectrum) and one.has_uneven_groups() for one in sets)
        if uneven or any(_background_is_fitted(one, sets) for one in sets):
            return super().calc_stat(data, model)
        return sherpa.stats.WStat.calc_stat(self, data, model)

    calc_staterror = staticmethod(sherpa.stats.WStat.calc_staterror)


def _is_worth_saying(record: logging.LogRecord) -> bool:
    """Sherpa says that backgrounds go unused under any statistic but its wstat. Ours use them."""
    if "have not been subtracted" not in str(record.msg):
        return True
    from sherpa.astro import ui

    return not isinstance(ui.get_stat(), _Summed)


def add_statistics(session: Any) -> None:
    """Let ``set_stat`` know these by name: in this session or ``ui`` module, and after a clean."""
    for statistic in (PGStat, MixedStat):
        name = statistic.__name__
        if name not in sherpa.stats.__all__:
            # Each new or cleaned session takes its statistics from this list.
            setattr(sherpa.stats, name, statistic)
            sherpa.stats.__all__ = (*sherpa.stats.__all__, name)
        sessions.watch(session)._stats.setdefault(name.lower(), statistic())
    logging.getLogger("sherpa.astro.ui.utils").addFilter(_is_worth_saying)


def set_statistic(session: Any) -> None:
    """Set the statistic that suits all of a session's data sets, whenever they were loaded."""
    add_statistics(session)
    session = sessions.watch(session)
    session._stats["wstat"] = WStat()
    names = {statistic_of(data, _background_is_fitted(data)) for data in session._data.values()}
    # A background with a model is a data set too, which may need another statistic.
    alike = len(names) == 1 and not any(map(_background_is_fitted, session._data.values()))
    session.set_stat(names.pop() if alike else MIXED)
