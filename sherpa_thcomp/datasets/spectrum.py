"""Sherpa's data set for a spectrum, with the file's own values in it.

Every command acts on it as on one from ``load_pha``. Nothing is worked out beforehand: where Sherpa
would be wrong, a method here finds the right answer from the grouping and filter of the moment.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
from sherpa.astro.data import DataPHA, DataRMF
from sherpa.astro.instrument import MultipleResponse1D, MultiResponseSumModel
from sherpa.utils.err import StatErr

from ..numerics.arrays import FloatArray
from . import sessions
from .residuals import Counts

# What a fractional systematic error is a fraction of: the counts before subtraction, or after.
GROSS, NET = "gross", "net"


def reaches(rmf: DataRMF, channels: np.ndarray) -> bool:
    """Return whether a matrix sends photons to any of the channels with these numbers."""
    first = np.asarray(rmf.f_chan, dtype=int)
    ends = (first, first + np.asarray(rmf.n_chan, dtype=int))
    before, after = (np.searchsorted(channels, end) for end in ends)
    return bool((after > before).any())


class Spectrum(DataPHA):
    """A PHA data set.

    Attributes
    ----------
    bad_channels : ndarray or None
        Those that stay out of every filter, until ``set_quality`` clears their flags.
    syserror_of : str or None
        `GROSS` or `NET` while ``syserror`` holds fractions, as the file does. Setting
        ``syserror`` makes this None, and the values counts, as Sherpa has them.
    correction : ndarray or None
        The counts that a correction file took away.
    thcomp_loading : dict or None
        The arguments of ``load_spectra`` that load it again.
    """

    bad_channels: np.ndarray | None = None
    syserror_of: str | None = None
    correction: FloatArray | None = None
    thcomp_loading: dict[str, Any] | None = None
    _suspended = False
    mask: Any
    response_ids: Any

    # Bad channels. Sherpa's notice() only adds to a filter, so one made just of them can't count.

    def _good_groups(self) -> np.ndarray | None:
        """Return which groups have no bad channel; None if that is all of them."""
        if self.bad_channels is None or self._suspended:
            return None
        good = self.apply_grouping(self.bad_channels.astype(float)) == 0
        return None if good.all() else good

    def _lift_bare_filter(self) -> None:
        good = self._good_groups()
        if good is not None and np.array_equal(self.mask, good):
            self.mask = True

    def _leave_out_bad(self) -> None:
        good = self._good_groups()
        if good is not None and self.mask is not False:
            self.mask = good & self.mask

    @contextmanager
    def _left_to_sherpa(self) -> Iterator[None]:
        """Let Sherpa regroup as if no channel were bad, and then leave those out again."""
        if self.bad_channels is None or self._suspended:
            yield
            return
        self._lift_bare_filter()
        self._suspended = True
        try:
            yield
        finally:
            self._suspended = False
            self._leave_out_bad()

    def notice(
        self, lo: Any = None, hi: Any = None, ignore: bool = False, bkg_id: Any = None
    ) -> None:
        """Notice or ignore a range, as Sherpa does, but leave bad channels out."""
        if bkg_id is None and not ignore:
            self._lift_bare_filter()
        try:
            super().notice(lo, hi, ignore, bkg_id)
        finally:
            self._leave_out_bad()

    def ignore_bad(self) -> None:
        """Leave out every channel that has a flag, as Sherpa does."""
        with self._left_to_sherpa():
            super().ignore_bad()

    def _dynamic_group(self, *args: Any, **kwargs: Any) -> None:
        good = self._good_groups()
        if kwargs.get("tabStops") is None and good is not None:
            # No new group may take in a bad channel, or it would be left out whole.
            bare = np.array_equal(self.mask, good)
            kwargs["tabStops"] = self.bad_channels if bare else ~self.get_mask()
        with self._left_to_sherpa():
            super()._dynamic_group(*args, **kwargs)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in ("grouping", "grouped"):
            with self._left_to_sherpa():
                super().__setattr__(name, value)
            return
        super().__setattr__(name, value)
        if name == "syserror":
            self.syserror_of = None
        elif name == "quality" and self.bad_channels is not None and not self._suspended:
            self._lift_bare_filter()
            self.bad_channels = None if value is None else self.bad_channels & (self.quality != 0)
            self._leave_out_bad()

    # Errors and scales, for the groups as they are now.

    def _sums(self, values: Any, filter: bool) -> FloatArray:
        return self.apply_filter(values) if filter else self.apply_grouping(values)

    def get_syserror(self, filter: bool = False) -> FloatArray | None:
        """Return the systematic error, counts. A fraction is of each group's sum."""
        if self.syserror_of is None:
            return super().get_syserror(filter)
        if self.syserror_of == NET:
            return np.abs(self._sums(self.syserror * self.get_dep(), filter))
        gross = self.counts if self.correction is None else self.counts + self.correction
        errors = np.abs(self._sums(self.syserror * gross, filter))
        for number in self.background_ids if self.subtracted else ():
            background = self.get_background(number)
            if getattr(background, "syserror_of", None):
                scaled = self.get_background_scale(number, group=False) * background.counts
                errors = np.hypot(errors, self._sums(background.syserror * scaled, filter))
        return errors

    def has_uneven_groups(self) -> bool:
        """Return whether a background's scale may vary within groups."""
        scales = (self.get_background_scale(n, group=False) for n in self.background_ids)
        return self.grouped and any(np.ndim(scale) and np.ptp(scale) for scale in scales)

    def get_background_scale(
        self, bkg_id: Any = 1, units: str = "counts", group: bool = True, filter: bool = False
    ) -> Any:
        """Return what scales a background. A group's scales its counts as its channels' do."""
        by_channel = super().get_background_scale(bkg_id, units, group=False)
        if not (group and self.grouped and np.ndim(by_channel) and np.ptp(by_channel)):
            return super().get_background_scale(bkg_id, units, group, filter)
        # Where no counts say otherwise, the background is taken as flat across the group.
        weights = np.abs(self.get_background(bkg_id).counts) + 1e-9 * by_channel.mean() / by_channel
        return self._sums(by_channel * weights, filter) / self._sums(weights, filter)

    def get_staterror(self, filter: bool = False, staterrfunc: Any = None) -> FloatArray | None:
        """Return the statistical error, counts, with each background's scaled as its counts are."""
        errors = super().get_staterror(filter, staterrfunc)
        if errors is None or not (self.subtracted and self.has_uneven_groups()):
            return errors

        def variance(data: DataPHA) -> FloatArray:
            if data.staterror is None:
                return staterrfunc(self._sums(data.counts, filter)) ** 2
            return self._sums(data.staterror**2, filter)

        total = variance(self)
        for number in self.background_ids:
            scale = self.get_background_scale(number, filter=filter)
            total = total + scale**2 * variance(self.get_background(number))
        return np.sqrt(total)

    # Plots. Sherpa's would leave in a background that the statistic allows for.

    def _as_fitted(self) -> Counts | None:
        """Return the groups as the session's statistic takes them, if that is one of ours."""
        counts_of = getattr(sessions.statistic_for(self), "counts_of", None)
        with suppress(StatErr):  # A plot may come before the statistic that suits it is set.
            return counts_of and counts_of(self)
        return None

    def get_yerr(
        self, filter: bool = False, staterrfunc: Any = None, response_id: Any = None
    ) -> Any:
        """Return the error bars of a plot."""
        if filter and (fitted := self._as_fitted()):
            return self._fix_y_units(fitted.error, True, response_id)
        return super().get_yerr(filter, staterrfunc, response_id)

    def to_plot(self, yfunc: Any = None, staterrfunc: Any = None, response_id: Any = None) -> Any:
        """Return net counts; beside a model, with errors that give the statistic's residuals."""
        x, y, error, *labels = super().to_plot(yfunc, staterrfunc, response_id)
        if not (fitted := self._as_fitted()):
            return x, y, error, *labels
        unit = self._fix_y_units(np.ones(x.size), True, response_id)
        if yfunc is None:
            return x, unit * fitted.net, error, *labels
        model = y[1] / unit
        residuals = fitted.residuals(model)
        # Where the model meets the data, that would be 0 / 0.
        apart = np.abs(residuals) > 1e-4
        error = np.divide(fitted.net - model, residuals, out=fitted.error.copy(), where=apart)
        return x, (unit * fitted.net, y[1]), unit * error, *labels

    # Responses of several matrices.

    def get_full_response(self, pileup_model: Any = None) -> Any:
        """Return the response. Sherpa's sum of several would forget AREASCAL."""
        response = super().get_full_response(pileup_model)
        return _SummedResponse(self) if isinstance(response, MultipleResponse1D) else response

    def notice_response(self, notice_resp: bool = True, noticed_chans: Any = None) -> None:
        """Cut the responses down to the noticed channels."""
        everything = self.response_ids
        if not notice_resp or len(everything) < 2:
            super().notice_response(notice_resp, noticed_chans)
            return
        # Sherpa fails on a matrix with nothing in those channels, so that one is left whole.
        super().notice_response(False)
        channels = self.get_noticed_channels() if noticed_chans is None else noticed_chans
        matrices = {number: self.get_rmf(number) for number in everything}
        self.response_ids = [n for n, m in matrices.items() if m is None or reaches(m, channels)]
        try:
            super().notice_response(True, channels)
        finally:
            self.response_ids = everything


class _ScaledSum(MultiResponseSumModel):
    def calc(self, p: Any, x: Any, *args: Any, **kwargs: Any) -> FloatArray:
        counts, scale = super().calc(p, x, *args, **kwargs), self.pha.areascal
        if np.ndim(scale):
            scale = scale[np.searchsorted(self.pha.channel, x)]
        return counts if scale is None else counts * scale


class _SummedResponse(MultipleResponse1D):
    def __call__(self, model: Any, session: Any = None) -> Any:
        folded = super().__call__(model, session)
        summed = folded.rhs if self.pha.exposure else folded
        return (self.pha.exposure or 1.0) * _ScaledSum(summed.source, self.pha)
