"""The exact solver's ingredients, against closed forms."""

import numpy as np
import pytest
from converged import unscattered
from scipy import special

from sherpa_thcomp import gamma_from_tau
from sherpa_thcomp.exact import SPHERES, paths, redistribution
from sherpa_thcomp.exact.resolution import SLAB_EXPANSION, SPHERE_EXPANSION
from sherpa_thcomp.numerics.gmres import gmres
from sherpa_thcomp.physics.compton import klein_nishina

EPSILON = np.array([1e-9, 1e-4, 1e-2, 0.1, 1, 10, 1e3])


def means(epsilon, theta, function=np.ones_like, expansion=SPHERE_EXPANSION):
    """The cross-section times the mean of a function of the shift, by energy and plane."""
    photon, shifts, weights = redistribution.outcomes(epsilon, theta, expansion)
    return np.array(
        [function(shifts[photon == i]) @ weights[photon == i] for i in np.unique(photon)]
    )


@pytest.mark.parametrize("theta", [1e-4, 0.04, 0.98])
def test_cross_section_gain_and_detailed_balance(theta):
    y, share = special.roots_genlaguerre(40, 0.5)
    gamma, (mu, solid) = 1 + theta * y, special.roots_legendre(200)
    approach = 1 - np.outer(np.sqrt(1 - gamma**-2), mu)
    share *= gamma * np.sqrt(gamma + 1)
    rates = approach * klein_nishina(EPSILON[:, None, None] * gamma[:, None] * approach)
    # The seven-point rule over electrons is the limit, at the hottest.
    np.testing.assert_allclose(
        means(EPSILON, theta)[:, 0], rates @ solid @ share / share.sum() / 2, 1e-3
    )
    gain = 4 * theta * special.kve(3, 1 / theta) / special.kve(2, 1 / theta)
    assert means(EPSILON, theta, np.expm1)[0, 0] == pytest.approx(gain, rel=1e-3)

    # A Wien field at the electrons' own temperature gains no energy.
    x, wien = special.roots_genlaguerre(30, 2)
    gains, sizes = (means(theta * x, theta, f)[:, 0] * x for f in (np.expm1, np.abs))
    assert abs(wien @ gains) < 1e-3 * wien @ sizes


def test_cold_soft_scattering_is_rayleighs():
    weights = means(np.array([1e-9, 1e-8]), 1e-4, expansion=SLAB_EXPANSION)[0]
    # K_II at orders 0 to 2, and K_IQ and K_QQ at order 2.
    np.testing.assert_allclose(weights[[0, 1, 2, 6, 10]], [1, 0, 0.1, -(0.06**0.5), 0.6], atol=5e-4)


@pytest.mark.parametrize("tau", [0.05, 2.0, 12.0])
def test_first_flights(tau):
    spheres = (SPHERES[name].bases[0].table() for name in ("central", "uniform"))
    central, uniform = (
        1 - tau * paths.along(s.source, s.source_paths, [tau])[0, 0] for s in spheres
    )
    assert central == pytest.approx(np.exp(-tau), rel=1e-8)
    assert np.sqrt(central * uniform) == pytest.approx(unscattered(tau), rel=1e-8)


@pytest.mark.parametrize(("kT_e", "tau"), [(0.5, 30), (0.2, 40), (0.1, 100)])
def test_the_index_of_a_thick_cool_sphere_is_the_diffusion_limit(kT_e, tau):
    # With Milne's extrapolation length for Rayleigh scattering.
    rate = np.pi**2 / (3 * (tau + 0.712) ** 2)
    expected = np.sqrt(2.25 + rate / (kT_e / 510.99895)) - 0.5
    assert gamma_from_tau(tau, kT_e, "thcompexact") == pytest.approx(
        expected, rel=3e-3
    )  # Terms in θ, 1/τ².


def test_gmres_solves_and_is_continuous_in_its_tolerance():
    rng = np.random.default_rng(0)
    matrix, b = np.eye(60) + rng.normal(size=(60, 60)) / 25, rng.normal(size=60)
    tolerances = np.geomspace(1e-3, 1e-6, 400)
    solutions = np.array([gmres(matrix.dot, b, tolerance, 40) for tolerance in tolerances])
    errors = np.linalg.norm(solutions - np.linalg.solve(matrix, b), axis=1)
    assert (errors < 2 * tolerances).all()
    # A plain stop would jump by about the whole tolerance.
    assert (np.linalg.norm(np.diff(solutions, axis=0), axis=1) < 0.1 * tolerances[1:]).all()
    assert gmres(matrix.dot, b, 1e-6, 3) is None
