"""If the model is true, the chance of so large a statistic is as often low as it is high."""

import fake_ogip as fake
import numpy as np
import pytest
from scipy import stats

from sherpa_thcomp.analysis.goodness import chance
from sherpa_thcomp.datasets.residuals import counts_under
from sherpa_thcomp.ogip.loading import prepare


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "source", "background"),
    [("cstat", 0.7, 0), ("wstat", 20, 0.8), ("wstat", 2, 3), ("pgstat", 3, 5)],
)
def test_chances_are_uniform(name, source, background, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fake.response()
    rng, shape, chances = np.random.default_rng(1), np.linspace(0.3, 1.7, fake.SIZE), []
    for _ in range(100):
        if name == "pgstat":
            errors = {"POISSERR": False, "STAT_ERR": np.ones(fake.SIZE)}
            fake.pha("b.pha", rng.normal(background * shape[::-1], 1), **errors)
        else:
            fake.pha("b.pha", rng.poisson(background * shape[::-1]))
        fake.pha(values=rng.poisson(source * shape + background * shape[::-1]))
        (loaded,) = prepare(["a.pha"], name, bkg="b.pha" if background else "none")
        chances.append(chance([(counts_under(name, loaded.data), source * shape)], 0))
    assert stats.kstest(chances, "uniform").pvalue > 0.01
    assert chance([(counts_under(name, loaded.data), 3 * source * shape)], 0) < 0.003
