from functools import partial

import numpy as np
import pytest
from astropy import units as u
from support import line_at

from sherpa_thcomp import ThcompWarning, thcomp_exact, timing
from sherpa_thcomp.montecarlo import simulate
from sherpa_thcomp.seeds import bbodyrad, cutoffpl
from sherpa_thcomp.timing import ExactCloud, cloud_response

BODY = partial(bbodyrad, kT=0.1)
HARD = partial(cutoffpl, PhoIndex=0.9, HighECut=100)
EDGES = np.geomspace(0.01, 1000, 51)
BANDS = [(0.1, 1), (1, 10), (10, 100), (100, 1000)]
CLOUD = ExactCloud(BODY, kT_e=50, tau=3)


@pytest.mark.slow
@pytest.mark.parametrize("distribution", ["sinusoidal", "uniform", "central"])
@pytest.mark.parametrize(("seed", "kT_e", "tau"), [(BODY, 50, 3), (BODY, 250, 0.3), (HARD, 4, 8)])
def test_against_monte_carlo(seed, kT_e, tau, distribution):
    cloud = {"kT_e": kT_e, "tau": tau, "seed_distribution": distribution, "seed_band": (1e-3, 1e4)}
    result = simulate(EDGES, seed, photons=1.2e6 // (1 + tau / 3), rng_seed=2, **cloud)
    f, exact = np.array([0, 0.02, 0.1, 0.3, 0.6, 1, 1.8]), ExactCloud(seed, **cloud)
    f = f[: -2 if tau > 3 else None]  # The simulation's time bins are wider in a thick cloud.
    # The time bins blur the single instant at which a central seed's own photons arrive.
    for unscattered, band in zip(
        (distribution != "central", False, False, False), BANDS, strict=True
    ):
        ours, theirs = (
            timing.transfer_function(each, f, band, unscattered=unscattered)
            for each in (exact, result)
        )
        assert (
            np.abs(ours.value - theirs.value) < 0.01 * theirs.value[0].real + 3 * theirs.error
        ).all()
    ours, theirs = (timing.time_lag(each, f, BANDS[1], BANDS[2]) for each in (exact, result))
    alive = timing.damping(exact, f, BANDS[2]).factor > 0.01
    assert (np.abs(ours.lag - theirs.lag) < 0.01 * np.abs(ours.lag) + 4 * theirs.error)[alive].all()


@pytest.mark.usefixtures("both_paths")
@pytest.mark.parametrize("seed", [BODY, BODY(EDGES[:-1], EDGES[1:])], ids=["function", "array"])
def test_a_slow_seed_gives_the_steady_spectrum(seed):
    cloud = {"kT_e": 36, "gamma": 1.9, "cov_frac": 0.6, "z": 0.2}
    still, slow = cloud_response(EDGES, seed, [0, 1e-7], unscattered=True, **cloud)
    steady = thcomp_exact(EDGES, seed, **cloud)
    np.testing.assert_allclose(still, steady, 1e-12)
    # To the solver's tolerance.
    np.testing.assert_allclose(np.abs(slow[:48]), steady[:48], 1e-4)


@pytest.mark.parametrize("cov_frac", [0, 1])
def test_unscattered_light_of_a_thin_cloud_is_its_shapes_transform(cov_frac):
    f = np.array([0.1, 0.5, 1.5])
    x = 2 * np.pi * f
    for name, shape in (("central", 1), ("uniform", 3 * (np.sin(x) - x * np.cos(x)) / x**3)):
        cloud = {"kT_e": 300, "tau": 0.05, "cov_frac": cov_frac, "seed_distribution": name}
        both = [
            cloud_response([6, 7], line_at(6.4), f, unscattered=b, **cloud) for b in (True, False)
        ]
        # The cloud takes up to τ of them.
        tolerance = 0.05 * cov_frac + 1e-9
        np.testing.assert_allclose((both[0] - both[1])[:, 0], shape * np.exp(-1j * x), 0, tolerance)


def test_a_bands_lag_is_that_of_its_summed_response_through_the_area():
    edges = np.geomspace(2, 50, 401)
    area = 1 / np.sqrt(edges[1:] * edges[:-1])
    f = np.linspace(0.02, 0.18, 41)
    response = cloud_response(edges, BODY, f, kT_e=50, tau=3) * area
    cross = response[:, :200].sum(1) * np.conj(response[:, 200:].sum(1))
    mean = (cross[1:] + cross[:-1]).mean()
    for form in (lambda energy: 1 / energy, (edges, area)):
        lag = timing.time_lag(CLOUD, 0.1, (2, 10), (10, 50), area=form, width=0.16)
        assert lag.lag == pytest.approx(np.angle(mean) / (0.2 * np.pi), rel=1e-3) and lag.error == 0
    spectrum = timing.lag_spectrum(CLOUD, [0, 0.1], [2, 10, 50], (2, 10))
    assert np.abs(spectrum.lag[0]).max() < 1e-9 and (spectrum.lag[1] > 0.5).all()


def test_area_and_width_serve_a_simulation_too():
    result = simulate(EDGES, BODY, kT_e=50, tau=3, photons=3e5, rng_seed=3)
    options = {"area": lambda energy: energy**-1.0, "width": 0.1}
    ours, theirs = (timing.time_lag(c, 0.1, (1, 10), (10, 100), **options) for c in (CLOUD, result))
    assert abs(ours.lag - theirs.lag) < 4 * theirs.error < 0.1 * ours.lag


def test_sizes_redshift_and_an_array_seed():
    size, hertz = {"radius": 299792458 * u.m}, 0.1 * u.Hz
    plain = timing.time_lag(CLOUD, 0.1, (2, 10), (10, 50)).lag
    assert timing.time_lag(CLOUD, hertz, (2, 10), (10, 50), **size).lag.value == pytest.approx(
        plain
    )
    far = ExactCloud(BODY, kT_e=50, tau=3, z=1)
    assert timing.time_lag(far, hertz / 2, (1, 5), (5, 25), **size).lag.value == pytest.approx(
        2 * plain, 1e-4
    )
    edges = np.geomspace(1e-3, 10, 300)
    binned = ExactCloud(BODY(edges[:-1], edges[1:]), edges=edges, kT_e=50, tau=3)
    assert timing.time_lag(binned, 0.1, (2, 10), (10, 50)).lag == pytest.approx(plain, 1e-3)


def test_refusals():
    with pytest.raises(ValueError, match=r"more than the basis resolves.*keep to 4"):
        cloud_response(EDGES, BODY, [0.1, 4.1], kT_e=50, tau=3)
    with pytest.raises(ValueError, match="negative"):
        timing.damping(CLOUD, -1)
    with pytest.raises(ValueError, match="width"):
        timing.damping(CLOUD, 0.1, width=0.3)
    with pytest.raises(ValueError, match="no photons"):
        timing.damping(CLOUD, 0.1, (1e6, 1e7))
    with pytest.raises(ValueError, match="one number each"):
        ExactCloud(BODY, kT_e=[50, 60], tau=3)
    with pytest.raises(TypeError, match="functions of frequency"):
        timing.greens_function(CLOUD)


def test_faint_bands_follow_the_trend_or_are_refused():
    cloud = ExactCloud(BODY, kT_e=20, tau=5)
    lags = [timing.time_lag(cloud, 0, (2, 10), (low, low + 50)).lag for low in (200, 300, 400)]
    assert min(lags) > 5 and max(lags) < 7
    with pytest.raises(ValueError, match="too faint"):
        timing.time_lag(cloud, 0.01, (2, 10), (650, 700))
    line = ExactCloud(line_at(511), kT_e=1, tau=2)
    with pytest.warns(ThcompWarning), pytest.raises(ValueError, match=r"too faint|no photons"):
        timing.time_lag(line, 0, (200, 400), (550, 650))


def test_no_frequency_has_more_than_the_steady_light():
    response = cloud_response(np.geomspace(1, 3000, 300), BODY, [0, 1e-6, 0.01, 1], kT_e=20, tau=5)
    assert (np.abs(response[1:]) <= response[0].real * (1 + 1e-12)).all()


@pytest.mark.slow
def test_a_hard_central_flash_against_monte_carlo():
    seed, band = partial(cutoffpl, PhoIndex=1, HighECut=300), (100, 1e4)
    cloud = {"kT_e": 1, "tau": 1, "seed_distribution": "central", "seed_band": band}
    result = simulate([310, 1e4], seed, photons=2e6, rng_seed=1, **cloud)
    ours, theirs = (
        timing.transfer_function(each, [0, 1], (310, 1e4))
        for each in (ExactCloud(seed, **cloud), result)
    )
    assert (np.abs(ours.value - theirs.value) < 0.005 * ours.value[0].real + 3 * theirs.error).all()
