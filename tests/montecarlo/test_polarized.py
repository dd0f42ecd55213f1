from functools import partial

import numpy as np
import pytest
from astropy.io import fits

from sherpa_thcomp.montecarlo import load, simulate
from sherpa_thcomp.seeds import bbodyrad

SLAB = {"seed": partial(bbodyrad, kT=1e-3), "geometry": "slab", "polarization": True, "rng_seed": 1}


@pytest.mark.slow
def test_a_thick_cold_slab_is_chandrasekhars_atmosphere():
    result = simulate(
        [0, 1], kT_e=0, tau=4, photons=1e6, seed_distribution="disc", angles=5, **SLAB
    )
    degree, error = (
        a[:, 0] / result.spectrum_by_angle[:, 0]
        for a in (result.q_by_angle, result.q_error_by_angle)
    )
    # His table XXIV, at the bins' mean cos i, weighted by the flux.
    expected = np.array([6.9, 4.0, 2.2, 1.1, 0.3])
    assert (np.abs(-100 * degree - expected) < 0.15 + 400 * error).all() and error.max() < 0.005
    total = result.spectrum.sum() + result.absorbed_fraction
    assert total == pytest.approx(1, abs=0.01) and 0.2 < result.spectrum.sum() < 0.3


def test_files_keep_stokes_q_and_only_they_have_the_new_version(tmp_path):
    for polarization, version in ((True, 2), (False, 1)):
        result = simulate(
            [0, 1], kT_e=9, tau=1, photons=1e3, **(SLAB | {"polarization": polarization})
        )
        result.save(tmp_path / f"{version}.fits")
        assert fits.getval(tmp_path / f"{version}.fits", "FORMATV") == version
    assert load(tmp_path / "2.fits").q_by_angle.any()
    assert load(tmp_path / "1.fits").q_by_angle is None


@pytest.mark.parametrize("option", [{"polarization": True}, {"seed_distribution": "disc"}])
def test_these_need_a_slab(option):
    with pytest.raises(ValueError, match="slab"):
        simulate([0, 1], SLAB["seed"], kT_e=9, tau=1, photons=1e3, **option)


def test_an_outflow_on_a_disc_is_saved_whole_as_version_3(tmp_path):
    corona = {"seed_distribution": "disc", "beta": 0.3, "reflection": 0.5, "iron": 2}
    result = simulate([0, 1], kT_e=9, tau=1, photons=1e3, **corona, **SLAB)
    result.save(tmp_path / "a.fits")
    assert fits.getval(tmp_path / "a.fits", "FORMATV") == 3
    again = load(tmp_path / "a.fits")
    assert again.cloud == result.cloud and (again.spectrum == result.spectrum).all()


@pytest.mark.parametrize("option", [{"beta": 0.3}, {"reflection": 1}])
def test_a_flow_or_a_disc_needs_a_slab_too(option):
    with pytest.raises(ValueError, match="slab"):
        simulate([0, 1], SLAB["seed"], kT_e=9, tau=1, photons=1e3, **option)
