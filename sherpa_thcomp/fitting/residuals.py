"""The residuals of all a session's spectra, as the optimiser sees them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..datasets.residuals import counts_under
from ..numerics.arrays import FloatArray
from ..numerics.recent import Recent


class _Spectrum:
    def __init__(self, ui: Any, number: int, statistic: str) -> None:
        self.data, self.model = ui.get_data(number), ui.get_model(number)
        self.counts = counts_under(statistic, self.data)
        self._pars = list(dict.fromkeys(self.model.pars))
        self._recent: Recent[FloatArray] = Recent(32)

    def evaluated(self) -> FloatArray:
        """Return the spectrum's model counts, with any warning that the model has."""
        return self.data.eval_model_to_fit(self.model)

    def predicted(self) -> FloatArray:
        """Return the model counts, recalled if none of the spectrum's parameters moved."""
        return self._recent.get(tuple(par.val for par in self._pars), self.evaluated)


class Residuals:
    """Data sets 1, 2, ..., each under its statistic. Some are `chosen` by their places, from 0.

    `listener` is called at each evaluation, with the sum of squares if it is of them all.
    """

    def __init__(
        self, ui: Any, statistics: Sequence[str], listener: Callable[[float | None], Any]
    ) -> None:
        self.spectra = [_Spectrum(ui, i, name) for i, name in enumerate(statistics, 1)]
        self.size = sum(spectrum.counts.net.size for spectrum in self.spectra)
        self._listener = listener

    @contextmanager
    def prepared(self) -> Iterator[None]:
        """Cut the responses down to the fitted channels, as Sherpa does for a fit."""
        for spectrum in self.spectra:
            spectrum.model.startup(False)
        try:
            yield
        finally:
            for spectrum in self.spectra:
                spectrum.model.teardown()

    def predicted(self, chosen: Sequence[int]) -> FloatArray:
        """Return the model's counts, at the parameters' present values."""
        return np.concatenate([self.spectra[i].predicted() for i in chosen])

    def data(self, chosen: Sequence[int]) -> tuple[FloatArray, FloatArray]:
        """Return the net counts, and their errors."""
        counts = [self.spectra[i].counts for i in chosen]
        return np.concatenate([c.net for c in counts]), np.concatenate([c.error for c in counts])

    def are_gaussian(self, chosen: Sequence[int]) -> bool:
        """Return whether the residuals are linear in the model's counts."""
        return all(self.spectra[i].counts.is_gaussian for i in chosen)

    def of_counts(self, model: FloatArray, chosen: Sequence[int]) -> FloatArray:
        """Return the residuals of a model's counts, in standard deviations."""
        counts = [self.spectra[i].counts for i in chosen]
        parts = np.split(model, np.cumsum([each.net.size for each in counts[:-1]], dtype=int))
        return np.concatenate([c.residuals(part) for c, part in zip(counts, parts, strict=True)])

    def report(self, residuals: FloatArray, chosen: Sequence[int]) -> None:
        """Report the residuals of the parameters' present values to the listener."""
        self._listener(float(residuals @ residuals) if len(chosen) == len(self.spectra) else None)

    def __call__(self, chosen: Sequence[int] | None = None) -> FloatArray:
        """Return the residuals at the parameters' present values; by default, of all."""
        chosen = range(len(self.spectra)) if chosen is None else chosen
        residuals = self.of_counts(self.predicted(chosen), chosen)
        self.report(residuals, chosen)
        return residuals
