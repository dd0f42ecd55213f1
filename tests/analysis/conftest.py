import fake_ogip as fake
import numpy as np
import pytest

from sherpa_thcomp.ogip import load_spectra


@pytest.fixture
def observe(ui, tmp_path, monkeypatch):
    """A function that loads a source's counts, with Poisson's noise if it is given a seed."""
    monkeypatch.chdir(tmp_path)
    fake.response()

    def load(source, total=1e6, seed=0, number=1):
        photons = source(fake.EDGES[:-1], fake.EDGES[1:])
        counts = photons * total / photons.sum()
        seen = counts if seed is None else np.random.default_rng(seed).poisson(counts)
        path = fake.pha(f"{number}.pha", seen, EXPOSURE=total / photons.sum() / fake.AREA)
        load_spectra(path, ids=[number])
        ui.set_source(number, source)

    return load


@pytest.fixture
def cloud(ui, observe):
    """A seed far below the band, so that its norm and the index form a narrow, curved valley."""
    th, disc, gas = ui.thcomp.th, ui.diskbb.disc, ui.tbabs.gas
    th.Gamma_tau, th.kT_e, disc.Tin, disc.norm, gas.nH = 1.8, 12, 0.02, 1e7, 0.3
    ui.freeze(th.cov_frac, disc.Tin)
    observe(gas * th(disc), 2e5)
    th.Gamma_tau, th.kT_e, disc.norm, gas.nH = 2.5, 100, 1, 1
    return th, disc, gas


@pytest.fixture
def two_lines(ui, observe):
    """One line of a fixed width, for data that have two of about the same significance."""
    pl, line, other = ui.powerlaw.pl, ui.gaussian.line, ui.gaussian.other
    line.LineE, other.LineE, line.norm, other.norm = 2, 8, 0.0084, 0.0045
    observe(pl + line + other, seed=None)
    ui.set_source(pl + line)
    ui.freeze(pl, line.Sigma)
    return line
