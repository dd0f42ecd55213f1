import converged
import numpy as np

from sherpa_thcomp.physics.compton import compton_y, klein_nishina


def test_cross_section_is_the_integral_of_the_angular_law():
    epsilon = np.r_[0, np.geomspace(1e-8, 2, 200)]
    np.testing.assert_allclose(klein_nishina(epsilon), converged.klein_nishina(epsilon), 1e-10)


def test_compton_y_is_linear_when_thin_and_quadratic_when_thick():
    np.testing.assert_allclose(compton_y([0.5, 3], 51.099895), [0.2, 3.6])
