"""What is forgiven in XSPEC's additive models, with stand-ins that go wrong as they do."""

import numpy as np
import pytest
from sherpa.models.model import RegriddableModel1D

from sherpa_thcomp.models import ColdRefl, CutoffPL, KerrBlur, KerRefl, ThComp
from sherpa_thcomp.seeds import bbodyrad, cutoffpl

LO, HI = np.arange(3.0, 20), np.arange(4.0, 21)


class XSAdditiveModel(RegriddableModel1D):
    def __init__(self, shape, undefined):
        self.shape, self.undefined = [shape], undefined
        super().__init__("theirs", ())

    def calc(self, p, lo, hi, **options):
        low, high = self.undefined
        return np.where((hi > low) & (lo < high), np.nan, self.shape[0](lo, hi))


@pytest.mark.parametrize("kernel", [KerRefl, KerrBlur, ColdRefl, ThComp])
@pytest.mark.parametrize("undefined", [(0.1, 4300), (0.1, 1e9), (30, 40), (0, 1)])
@pytest.mark.parametrize(
    "shape", [lambda lo, hi: 0 * lo, lambda lo, hi: cutoffpl(lo, hi, 3, 1e5)], ids=["dark", "steep"]
)
def test_a_term_that_is_undefined_where_it_may_shine_is_refused(kernel, undefined, shape):
    with pytest.raises(ValueError, match="NaN"):
        kernel()(XSAdditiveModel(shape, undefined) + CutoffPL())(LO, HI)


def test_an_overflow_beyond_a_wien_tail_is_taken_for_zero():
    seen = [ThComp()(XSAdditiveModel(bbodyrad, (start, 1e9)))(LO, HI) for start in (260, 1e8)]
    np.testing.assert_allclose(*seen, 1e-12)
