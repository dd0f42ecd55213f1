import numpy as np
import pytest
from astropy import units as u
from scipy.integrate import quad
from support import worst, xspec_model

from sherpa_thcomp.seeds import bbodyrad, cutoffpl, diskbb

EDGES = np.geomspace(0.01, 1000, 3001)
LO, HI = EDGES[:-1], EDGES[1:]


@pytest.mark.parametrize(
    ("seed", "name", "values"),
    [
        (bbodyrad, "C_bbodyrad", [0.1]),
        (bbodyrad, "C_bbodyrad", [3.0]),
        (diskbb, "C_diskbb", [0.3]),
        (diskbb, "C_diskbb", [2.0]),
        (cutoffpl, "C_cutoffPowerLaw", [1.7, 100.0]),
        (cutoffpl, "C_cutoffPowerLaw", [-0.5, 5.0]),
    ],
)
def test_seeds_match_xspec(seed, name, values):
    assert worst(EDGES, seed(LO, HI, *values), xspec_model(name, EDGES, values), 1e-3) < 1e-3


def disc_density(energy):
    rings = quad(lambda t: t ** (-11 / 3) / np.expm1(energy / t), energy / 600, 1, epsabs=0)[0]
    return 2.770e-3 * energy**2 * rings


@pytest.mark.parametrize(("lo", "hi"), [(0.01, 0.0100001), (0.02, 40), (3, 3.1), (50, 90)])
def test_bins_of_any_width_are_the_integral_of_the_density(lo, hi):
    for photons, density in [
        (bbodyrad(lo, hi, 1), lambda e: 1.0344e-3 * e**2 / np.expm1(e)),
        (diskbb(lo, hi, 1), disc_density),
        (cutoffpl(lo, hi, 2, 4), lambda e: e**-2 * np.exp(-e / 4)),
    ]:
        assert photons == pytest.approx(quad(density, lo, hi, epsabs=0)[0], rel=1e-6, abs=0)


def test_a_bin_may_start_at_zero():
    assert bbodyrad(0, np.inf, 2) == pytest.approx(1.0344e-3 * 8 * 2.4041138)
    assert diskbb(0, np.inf, 2) == pytest.approx(3 * 2.770e-3 * 8 * 2.4041138)
    assert cutoffpl([0], [3], 0, 3) == pytest.approx(3 * (1 - np.exp(-1)))
    with pytest.raises(ValueError, match="starts at 0"):
        cutoffpl([0], [1], 1.7)


def test_parameters_broadcast_and_may_have_units():
    stack = diskbb(LO, HI, [[300], [500]] * u.eV, [1, 2, 3])
    assert stack.shape == (2, 3, LO.size)
    np.testing.assert_allclose(stack[1, 2], diskbb(LO, HI, 0.5, 3))
    np.testing.assert_allclose(cutoffpl(LO, HI, [1, 2])[1], cutoffpl(LO, HI, 2))


def test_a_disc_at_zero_temperature_is_dark():
    assert not diskbb(LO, HI, 0).any()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: diskbb(LO, HI, -1), "Tin"),
        (lambda: bbodyrad(LO, HI, np.nan), "kT"),
        (lambda: bbodyrad(HI, LO), "lo <= hi"),
        (lambda: cutoffpl(LO, HI[1:]), "shape"),
        (lambda: cutoffpl(LO, HI, norm=-1), "norm"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
