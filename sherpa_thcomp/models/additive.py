"""The Comptonization models that make their own seed."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..common.inputs import checked
from ..declarations.catalogue import IN_SHERPA
from ..declarations.parameters import NORM
from ..evaluate import evaluate
from ..numerics.arrays import FloatArray
from ..pipeline.bins import from_pairs
from .axis import AXIS_UNIT, energy_bins
from .declared import Findings, WithCloud, declare, report
from .guess import match_norms


class _Additive(WithCloud):
    _more = (replace(NORM, meaning="Photons cm⁻² s⁻¹ keV⁻¹ at an observed 1 keV"),)

    def diagnosed(self, p: Sequence[float], lo: Any, hi: Any, findings: Findings) -> FloatArray:
        """Return what `calc` does, and add its diagnostics to the `findings`."""
        *values, norm, axis_unit = map(float, p)
        low, high, factor = energy_bins(lo, hi if self.integrate else None, axis_unit)
        if not low.size:
            return np.zeros(0)
        result = evaluate(*self._read(values), from_pairs(low, high))
        findings.setdefault(self, []).extend(result.diagnostics)
        return result.on_sky * (checked(norm, NORM) * factor)

    def calc(self, p: Sequence[float], lo: Any, hi: Any = None, **kwargs: Any) -> FloatArray:
        """Return photons cm⁻² s⁻¹ per bin; without `hi` or ``integrate``, their density."""
        photons = self.diagnosed(p, lo, hi, findings := Findings())
        report(findings)
        return photons

    def guess(self, dep: Any, *args: Any, **kwargs: Any) -> None:
        """Set the norm from the data, which Sherpa gives as photons cm⁻² s⁻¹ keV⁻¹."""
        match_norms(self, dep, args)


CLASSES = {
    str(model.sherpa_class): declare(
        model, (_Additive,), (AXIS_UNIT,), "It is additive, as in ``tbabs.gal * {}.x``."
    )
    for model in IN_SHERPA.values()
    if model.is_additive
}
# Saved sessions look for them here, by name.
globals().update(CLASSES)
