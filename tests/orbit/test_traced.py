"""The orbit against a plain ray tracer. ``tools/orbit_sweep.py`` has more cases, with more rays."""

import numpy as np
import pytest

from sherpa_thcomp import Orbit
from sherpa_thcomp.orbit.rays import Rays
from tools import orbit_sweep as sweep
from tools import ray_tracer


@pytest.mark.parametrize(("spin", "inclination"), [(0, 58.7), (0.998, 77.3), (-0.7, 45), (0.9, 85)])
def test_single_rays(spin, inclination):
    right, up = np.array([[-12, 11, 3, -7, 0.3, 300], [2, -6, 13, 8, -9, 40]])
    ours = Rays(spin, inclination, right, up).emission()
    r, g, mu, chi = ray_tracer.traced(spin, np.radians(inclination), right, up, True)
    # Both take steps that are good to about 1e-4.
    np.testing.assert_allclose([ours.radius, ours.shift, ours.mu], [r, g, mu], 1e-3)
    np.testing.assert_allclose(ours[3:], [np.cos(2 * chi), np.sin(2 * chi)], 0, 1e-3)


@pytest.mark.parametrize(
    ("orbit", "inclination"), [(Orbit(0.95), 72), (Orbit(-0.9, 12, 100, 2), 35)]
)
def test_a_line_and_polarized_continua(orbit, inclination):
    sky = sweep.sky_of(orbit, inclination, 150_000, polarized=True)
    assert sweep.line_error(orbit, inclination, sky) < 0.01
    for name in ("reflection", "corona"):
        intensity, degree = sweep.light_errors(name, orbit, inclination, sky)
        assert intensity < 0.005 and degree < 0.001, name


@pytest.mark.slow
def test_a_distant_line_on_a_calorimeters_grid():
    orbit = Orbit(0, 1e3, 1e5)
    sky = sweep.sky_of(orbit, 50, 600_000)
    assert sweep.line_error(orbit, 50, sky, np.arange(6.1, 6.7, 0.002)) < 0.01
