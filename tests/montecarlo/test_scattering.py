"""Single scatterings, against formulas that the code does not use."""

import numba
import numpy as np
import pytest
from scipy import integrate, special, stats

from sherpa_thcomp.montecarlo import Cloud, JoinedTail, scattering
from sherpa_thcomp.montecarlo.electrons import Tail, tail_of
from sherpa_thcomp.physics.compton import klein_nishina

NO_TAIL = Tail()
DRAWS = 400_000
# With seeded draws these tests are repeatable; a correct sampler fails one in a thousand seeds.
SIGNIFICANCE = 1e-3


@numba.njit
def collisions(rng, epsilon, theta, tail):
    out = np.empty((3, DRAWS))
    for i in range(DRAWS):
        out[0, i], out[1, i] = scattering.collide(rng, epsilon, theta, tail)
        out[2, i] = scattering.kinetic_energy(rng, theta, tail)
    return out


def draw(epsilon, theta, tail=NO_TAIL):
    return collisions(np.random.default_rng(1), epsilon, theta, tail)


def cdf_of(density, x):
    cumulative = integrate.cumulative_trapezoid(density, x, initial=0)
    return lambda at: np.interp(at, x, cumulative / cumulative[-1])


def assert_mean(samples, expected):
    assert abs(samples.mean() - expected) <= 4 * stats.sem(samples) + 1e-5


@pytest.mark.parametrize("epsilon", [1e-6, 0.2, 5.0])
def test_klein_nishina_cross_section_angular_law_and_recoil(epsilon):
    energy, versine, _ = draw(epsilon, 0.0)
    assert_mean(energy > 0, klein_nishina(epsilon))
    energy, versine = energy[energy > 0], versine[energy > 0]
    np.testing.assert_allclose(energy, epsilon / (1 + epsilon * versine), 1e-12)
    t = np.linspace(0, 2, 5001)
    ratio = 1 / (1 + epsilon * t)
    law = ratio**2 * (ratio + 1 / ratio - t * (2 - t))
    assert stats.kstest(versine, cdf_of(law, t)).pvalue > SIGNIFICANCE


@pytest.mark.parametrize("theta", [1e-3, 0.2, 1.95])
def test_maxwell_juttner_electrons_and_their_mean_gain(theta):
    energy, _, kinetic = draw(1e-9, theta)
    k = theta * np.linspace(0, 6, 20001) ** 2
    density = (1 + k) * np.sqrt(k * (k + 2)) * np.exp(-k / theta)
    assert stats.kstest(kinetic, cdf_of(density, k)).pvalue > SIGNIFICANCE
    gain = 4 * theta * special.kve(3, 1 / theta) / special.kve(2, 1 / theta)
    assert_mean(energy / 1e-9 - 1, gain)


@pytest.mark.parametrize("index", [1.0, 2.5])
def test_a_power_law_tail_gains_four_thirds_of_p_squared(index):
    gamma = np.geomspace(2, 20, 5001)
    mean_p2 = integrate.trapezoid((gamma**2 - 1) * gamma**-index, gamma)
    mean_p2 /= integrate.trapezoid(gamma**-index, gamma)
    assert_mean(draw(1e-12, 0.0, Tail(0.3, index, 2.0, 20.0))[0] / 1e-12 - 1, 0.3 * 4 / 3 * mean_p2)


@pytest.mark.parametrize(
    ("kT_e", "tail"),
    [(30, JoinedTail(3.5, 1.3)), (1, JoinedTail(1, 1.02, 10)), (500, JoinedTail(6, 1.5))],
)
def test_a_joined_tails_electrons(kT_e, tail):
    theta, cloud = kT_e / 510.99895, Cloud(kT_e, 1, "sphere", "uniform", 1, tail)
    k = np.geomspace(1e-8, tail.gamma_max - 1, 200_001)
    below = np.minimum(k, tail.gamma_min - 1)
    density = (1 + below) * np.sqrt(below * (below + 2)) * np.exp(-below / theta)
    density *= ((1 + k) / (1 + below)) ** -tail.index
    kinetic = draw(1e-9, theta, tail_of(cloud))[2]
    assert stats.kstest(kinetic, cdf_of(density, k)).pvalue > SIGNIFICANCE


@pytest.mark.parametrize("direction", [(0, 0, 1.0), (0, 0, -1.0), (0.6, -0.48, -0.64)])
def test_deflection_is_by_the_angle_at_any_azimuth(direction):
    rng, old = np.random.default_rng(2), np.array(direction, dtype=float)
    new = np.array([scattering.deflect(rng, *old, 0.7) for _ in range(2000)])
    np.testing.assert_allclose([new @ old / 0.3, (new**2).sum(axis=1)], 1, 1e-12)
    np.testing.assert_allclose(new.mean(axis=0), 0.3 * old, atol=0.06)  # Four standard errors.
