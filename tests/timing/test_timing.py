from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest
from astropy import units as u
from support import line_at

from sherpa_thcomp import ThcompWarning, timing
from sherpa_thcomp.montecarlo import Result, simulate
from sherpa_thcomp.seeds import bbodyrad, cutoffpl

EDGES = np.logspace(-2, 3, 101)
SOFT, HARD = (1, 10), (10, 100)


@cache
def cloud(kT_e=50, tau=3, photons=400_000, rng_seed=1, **options):
    seed = partial(bbodyrad, kT=0.1)
    return simulate(EDGES, seed, kT_e=kT_e, tau=tau, photons=photons, rng_seed=rng_seed, **options)


def area(green):
    return (green.density * np.diff(green.edges)).sum()


@pytest.mark.parametrize(
    ("options", "delay"),
    [
        ({}, 2.13),
        ({"seed_distribution": "central"}, 2.60),
        ({"seed_distribution": "uniform"}, 1.92),
        ({"kT_e": 20, "tau": 5}, 2.65),
        ({"kT_e": 300, "tau": 0.5}, 1.65),
    ],
)
def test_area_and_first_moment(options, delay):
    result = cloud(**options)
    green = timing.greens_function(result)
    assert area(green) == pytest.approx(result.scattered_fraction)
    assert green.mean_delay == pytest.approx(delay, rel=0.01)  # An independent code's.
    assert green.mean_delay == pytest.approx(result.mean_delay, rel=5e-4)
    whole = area(timing.greens_function(result, unscattered=True))
    assert whole == pytest.approx(result.scattered_fraction + result.unscattered_fraction)


def test_bands_add_up_wherever_they_are_cut():
    bands = [(0, 2), (2, 10), (10, 50), (50, np.inf)]
    total = sum(timing.greens_function(cloud(), band).density for band in bands)
    np.testing.assert_allclose(total, timing.greens_function(cloud()).density)


def test_light_from_a_transparent_sphere_has_its_known_transform():
    """Uniform seeds arrive at 1 - z, with density 3(1 - z²)/4."""
    thin = cloud(tau=1e-6, seed_distribution="uniform", variance_reduction=False, photons=2e6)
    f = np.array([0.1, 0.5, 1.2, 4.0])
    x = 2 * np.pi * f
    expected = 3 * (np.sin(x) - x * np.cos(x)) / x**3 * np.exp(-1j * x)
    found = timing.transfer_function(thin, f, unscattered=True)
    assert (np.abs(found.value - expected) < 3.5 * found.error).all()
    assert found.error.max() < 1e-3


@pytest.mark.parametrize("tau", [0.2, 30])
def test_the_axis_holds_every_photon_and_a_thick_tail_decays_by_diffusion(tau):
    result = simulate([0, 1], line_at(1e-3), kT_e=0, tau=tau, photons=60_000, rng_seed=1)
    green = timing.greens_function(result)
    assert green.late == 0
    assert (
        np.diff(green.edges)[np.searchsorted(green.edges, green.mean_delay)] < green.mean_delay / 20
    )
    if tau == 30:
        rate = np.pi**2 * tau / (3 * (tau + 2 / 3) ** 2)
        start = np.searchsorted(green.edges, 1 / rate)
        tail = replace(green, edges=green.edges[start:], density=green.density[start:])
        # An exponential's mean lies one decay time past its start; the noise is 0.7%.
        assert 1 / (tail.mean_delay - tail.edges[0]) == pytest.approx(rate, rel=0.025)


def test_late_photons_are_reported():
    result = cloud()
    arrivals = result._tally.arrivals.copy()
    arrivals[0, 1, 5, -1] = 0.01 * result.photons
    late = Result(result._problem, result._tally._replace(arrivals=arrivals), result._runs)
    with pytest.warns(ThcompWarning, match="arrive after"):
        assert timing.greens_function(late).late == pytest.approx(0.01)


def test_the_slow_lag_is_the_difference_of_mean_delays_and_hard_lags_in_up_scattering():
    soft, hard = (timing.greens_function(cloud(), band).mean_delay for band in (SOFT, HARD))
    lag = timing.time_lag(cloud(), [0, 1e-4, 0.1], SOFT, HARD)
    np.testing.assert_allclose(lag.lag[:2], hard - soft, 2e-3)
    assert (lag.lag > 20 * lag.error).all()
    np.testing.assert_allclose(lag.phase, 2 * np.pi * lag.frequency * lag.lag, atol=1e-10)
    by_energy = timing.lag_spectrum(cloud(), 0.1, [0.1, 1, 10, 100], SOFT)
    assert by_energy.lag[0] < 0 and by_energy.lag[1:] == pytest.approx([0, lag.lag[2]])
    history = timing.energy_history(cloud())
    assert (np.diff(history.mean[40:140:20]) > 0).all()


def test_soft_lags_in_down_scattering():
    seed = partial(cutoffpl, PhoIndex=1.0, HighECut=100)
    result = simulate(EDGES, seed, kT_e=0.5, tau=10, photons=5e4, seed_band=(1, 1e3), rng_seed=1)
    lag = timing.time_lag(result, 0.01, (10, 25), (50, 500))
    assert lag.lag < -10 * lag.error


def test_energy_history_of_single_cold_scatterings():
    result = simulate([0, 1], line_at(0.511), kT_e=0, tau=1e-3, photons=2e5, rng_seed=1)
    history, green = timing.energy_history(result), timing.greens_function(result)
    weight = (green.density * np.diff(green.edges))[seen := np.isfinite(history.mean)]
    mean = np.average(history.mean[seen], weights=weight)
    variance = np.average(history.std[seen] ** 2 + (history.mean[seen] - mean) ** 2, weights=weight)
    # The recoil is ε(1 - cos), whose mean is ε and variance 2ε²/5.
    assert (1 - mean / 0.511, variance**0.5 / 0.511) == pytest.approx((1e-3, 0.4**0.5 * 1e-3), 0.01)


def test_errors_match_the_scatter_between_runs():
    runs = [cloud.__wrapped__(photons=10_000, rng_seed=n) for n in range(40)]
    lags = [timing.time_lag(run, 0.05, SOFT, HARD) for run in runs]
    dampings = [timing.damping(run, 0.1, HARD) for run in runs]
    for values, errors in (
        ([x.lag for x in lags], [x.error for x in lags]),
        ([x.factor for x in dampings], [x.error for x in dampings]),
    ):
        assert np.std(values) / np.mean(errors) == pytest.approx(1, abs=0.33)  # Three sigma.


@pytest.mark.parametrize("past", ["steady", "dark", "periodic"])
def test_a_sinusoid_is_damped_and_shifted(past):
    time, f = np.arange(0, 100, 0.02), 0.2
    seen = timing.convolve_light_curve(
        cloud(), time, 3 + np.sin(2 * np.pi * f * time), HARD, past=past
    )
    steady, wave = timing.transfer_function(cloud(), [0, f], HARD).value
    expected = 3 * steady.real + np.abs(wave) * np.sin(2 * np.pi * f * time + np.angle(wave))
    settled = time >= (0 if past == "periodic" else 50)
    np.testing.assert_allclose(seen[settled], expected[settled], atol=5e-3 * np.abs(wave))
    assert timing.damping(cloud(), f, HARD).factor == pytest.approx(np.abs(wave / steady) ** 2)
    if past != "periodic":
        assert seen[0] == pytest.approx(3 * steady.real * (past == "steady"), abs=1e-6)


def test_physical_units():
    crossing = 30 * 10 * 4.92549e-6  # 30 gravitational radii of 10 solar masses, in seconds.
    plain = timing.time_lag(cloud(), 20 * crossing, SOFT, HARD).lag
    for size in ({"radius": 30, "mass": 10 * u.Msun}, {"radius": crossing * 299792.458 * u.km}):
        lag = timing.time_lag(cloud(), 0.02 * u.kHz, SOFT * u.keV, HARD, **size).lag
        assert lag.to_value(u.s) == pytest.approx(plain * crossing, rel=1e-5)
        green = timing.greens_function(cloud(), **size)
        assert float(area(green)) == pytest.approx(cloud().scattered_fraction)
        assert green.mean_delay.to_value(u.s) == pytest.approx(2.13 * crossing, rel=0.01)
        seen = timing.convolve_light_curve(cloud(), [0, 1, 2] * u.s, [5, 5, 5] / u.s, **size)
        np.testing.assert_allclose(seen.to_value(1 / u.s), 5 * cloud().scattered_fraction)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda r: timing.time_lag(r, 100, SOFT, HARD), "time bins resolve"),
        (lambda r: timing.damping(r, -1), "negative"),
        (lambda r: timing.damping(r, np.nan), "NaN"),
        (lambda r: timing.damping(r, 1 * u.Hz), "give its radius"),
        (lambda r: timing.damping(r, 1, radius=1 * u.km), "needs a unit"),
        (lambda r: timing.greens_function(r, radius=1e9), "needs a unit"),
        (lambda r: timing.greens_function(r, radius=3, mass=10), "mass with a unit"),
        (lambda r: timing.greens_function(r, (10, 1)), "empty"),
        (lambda r: timing.greens_function(r, (0.001, 0.02)), "outside the simulated"),
        (lambda r: timing.convolve_light_curve(r, [0, 1, 3], [1, 1, 1]), "even steps"),
        (lambda r: timing.convolve_light_curve(r, [0, 1], [1, np.nan]), "NaN"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(cloud())


def test_coarse_bins_and_empty_bands():
    result = simulate([0.01, 1, 100, 1e4], line_at(0.5), kT_e=5, tau=2, photons=1000, rng_seed=1)
    with pytest.warns(ThcompWarning, match="wide bins"):
        timing.greens_function(result, (0.1, 0.6))
    with pytest.raises(ValueError, match="no photons"):
        timing.greens_function(result, (100, 1e4))
