import numpy as np

from sherpa_thcomp.analysis import levenberg_marquardt


def test_a_narrow_curved_valley_takes_few_derivatives_and_keeps_its_bounds():
    points, derivatives = [], []

    def residuals(x):
        points.append(x)
        return np.array([1e3 * (x[1] - x[0] ** 2), 3 * (2 - x[0]), 0])

    def jacobian(x, _):
        derivatives.append(x)
        return np.array([[-2e3 * x[0], 1e3], [-3, 0], [0, 0]])

    levenberg_marquardt.minimise(
        residuals, jacobian, np.array([-1.0, 1]), np.array([[-5, -5], [1, 5]]), 1e-6
    )
    np.testing.assert_allclose(derivatives[-1], [1, 1], 1e-4)
    assert len(derivatives) < 25 and np.max(points, axis=0)[0] <= 1
