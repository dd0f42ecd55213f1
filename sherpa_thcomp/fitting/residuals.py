"""The residuals of all a session's spectra, as the optimiser sees them."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..common.physics import FloatArray
from ..common.recent import Recent
from ..datasets.residuals import counts_under


class _Spectrum:
    def __init__(self, ui: Any, number: int, statistic: str) -> None:
        self.data, self.model = ui.get_data(number), ui.get_model(number)
        self.counts = counts_under(statistic, self.data)
        self._pars = list(dict.fromkeys(self.model.pars))
        self._recent: Recent[FloatArray] = Recent(32)

    def predicted(self) -> FloatArray:
        return self.data.eval_model_to_fit(self.model)

    def residuals(self) -> FloatArray:
        """Return them, recalled if a derivative's step is in another spectrum's parameter."""
        values = tuple(par.val for par in self._pars)
        return self._recent.get(values, lambda: self.counts.residuals(self.predicted()))


class Residuals:
    """Data sets 1, 2, ..., each under its statistic. `told` gets each sum of squares."""

    def __init__(self, ui: Any, statistics: Sequence[str], told: Callable[[float], Any]) -> None:
        self.spectra = [_Spectrum(ui, i, name) for i, name in enumerate(statistics, 1)]
        self.size = sum(spectrum.counts.net.size for spectrum in self.spectra)
        self._told = told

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

    def __call__(self) -> FloatArray:
        """Return the residuals at the parameters' present values, in standard deviations."""
        residuals = np.concatenate([each.residuals() for each in self.spectra])
        self._told(float(residuals @ residuals))
        return residuals
