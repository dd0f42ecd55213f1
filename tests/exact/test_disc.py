"""The bare disc. Its Monte Carlo cases are in the reference set."""

from functools import partial

import numpy as np
import pytest
from astropy import units as u
from sherpa.utils.err import ModelErr
from support import line_at, on, xspec_model

from sherpa_thcomp import ThcompWarning, reflection, thcomp_exact, thcomp_slab
from sherpa_thcomp.models import ColdRefl, DiskBB, ThCompExact, ThCompSlab
from sherpa_thcomp.seeds import cutoffpl, diskbb

SOURCE = partial(cutoffpl, PhoIndex=1.8, HighECut=200)
EDGES = np.geomspace(1, 400, 121)


def test_xspecs_reflect_is_within_its_own_errors_but_for_the_line():
    edges = np.geomspace(0.5, 3000, 1001)
    source = on(edges, SOURCE)
    theirs = xspec_model("C_reflct", edges, [1, 0, 1, 1, 0.45], source) - source
    ours = reflection(edges, source, inclination=np.degrees(np.arccos(0.45))).I
    where = (edges[1:] > 10) & (edges[1:] < 200)
    np.testing.assert_allclose(theirs[where], ours[where], 0.1)


def test_soft_photons_scatter_once_by_rayleighs_law():
    # Absorption is so strong that the light is ∫ P(μ, μ') μ / (μ + μ') dμ', times the albedo.
    mu, (incoming, weights) = np.array([[0.1], [0.5], [0.9]]), np.polynomial.legendre.leggauss(200)
    incoming = (incoming + 1) / 2
    weights = weights * mu / (mu + incoming)
    i = ((3 - mu**2 - incoming**2 + 3 * (mu * incoming) ** 2) * weights).sum(axis=1)
    q = ((1 - mu**2) * (1 - 3 * incoming**2) * weights).sum(axis=1)
    seen = reflection([1.0, 1.05], SOURCE, inclination=np.degrees(np.arccos(mu[:, 0])))
    np.testing.assert_allclose(seen.I[:, 0] / seen.I[1, 0], i / i[1], 0.005)
    np.testing.assert_allclose(seen.degree[:, 0], q / i, 0, 0.002)


@pytest.mark.usefixtures("both_paths")
@pytest.mark.parametrize("z", [0, 0.5])
def test_the_lines_and_the_edge_lie_at_their_own_energies(z):
    edges = np.arange(6.001, 7.5, 0.002)
    seen, centres = reflection(edges / (1 + z), SOURCE, z=z), edges[1:] - 0.001
    brightest = [seen.I.argmax(), (seen.I * (centres > 6.5)).argmax()]
    np.testing.assert_allclose(centres[brightest], [6.4, 7.058], atol=0.0021)  # One bin.
    # Both lines are unpolarized. The continuum under them is not, so it is taken off.
    for peak in brightest:
        i, q = (stokes[peak] - stokes[[peak - 11, peak + 11]].mean() for stokes in seen)
        assert abs(q / i) < 0.01
    # Kα₁ and Kα₂, in the ratio 2 : 1, lie 13 eV apart, and each has a spread of about 1.5 eV.
    line = (seen.I - np.interp(centres, centres[[188, 210]], seen.I[[188, 210]]))[188:211]
    spread = np.sqrt(line @ (centres[188:211] - 6.4) ** 2 / line.sum())
    assert spread == pytest.approx(np.hypot(0.013 * 2**0.5 / 3, 0.0015), rel=0.05)
    above = centres > 7.08
    assert centres[above][np.diff(np.log(seen.I[above])).argmin()] == pytest.approx(
        7.111, abs=0.002
    )


@pytest.mark.usefixtures("both_paths")
@pytest.mark.parametrize(
    "model",
    [
        reflection,
        partial(thcomp_slab, kT_e=100, tau=0.5, reflection=1),
        partial(thcomp_slab, kT_e=5, tau=2, beta=0.3),
    ],
)
def test_no_bin_jumps_with_the_redshift(model):
    # Over this range the line crosses an edge of NuSTAR's grid.
    edges, z = np.arange(5.0, 8.0, 0.04), np.linspace(0.003, 0.01, 29)
    steps = np.diff(model(edges, partial(diskbb, Tin=1.5), z=z).I, axis=0)
    assert np.abs(np.diff(steps, axis=0)).max() < 0.2 * np.abs(steps).max()


@pytest.mark.usefixtures("both_paths")
def test_a_redshift_places_the_features_and_leaves_the_source():
    at_rest = reflection(2 * EDGES, lambda lo, hi: SOURCE(lo / 2, hi / 2), seed_band=(2e-3, 2e4))
    np.testing.assert_allclose(reflection(EDGES, SOURCE, z=1, seed_band=(1e-3, 1e4)), at_rest, 1e-4)


def test_no_photon_gains_energy_and_only_hard_ones_make_a_line():
    assert not reflection([5.4, 1e4], line_at(5.0)).I.any()
    assert reflection([6.39, 6.41], line_at(7.2)).I > 30 * reflection([6.39, 6.41], line_at(7.0)).I


def test_parameters_broadcast_and_arrays_are_functions():
    edges = np.geomspace(0.5, 5000, 600)
    stack = [on(edges, SOURCE), 2 * on(edges, SOURCE)]
    seen = reflection(edges, stack, inclination=[[20], [1.2 * 180 / np.pi]] * u.deg, iron=[1, 3])
    one = reflection(edges, SOURCE, inclination=1.2 * u.rad, iron=3)
    assert seen.I.shape == (2, 2, 599)
    np.testing.assert_allclose(seen.I[1, 1, 20:450], 2 * one.I[20:450], 1e-3)


@pytest.mark.parametrize(("name", "low", "high"), [("inclination", 1, 88), ("iron", 0.31, 9.9)])
def test_derivatives_are_smooth(name, low, high):
    values = np.linspace(low, high, 60)[:, None] * (1 + np.array([-1e-4, 0, 1e-4]))
    seen = reflection(EDGES[::6], SOURCE, **{name: values})
    for each in (np.log(seen.I), seen.degree):
        left, right = np.moveaxis(np.diff(each, axis=1), 1, 0)
        np.testing.assert_allclose(left, right, 0.01, 1e-3 * np.abs(right).max())


def test_bad_input():
    with pytest.warns(ThcompWarning, match="cut off by its grid at 80 keV"):
        reflection(edges := np.geomspace(1, 80, 99), on(edges, SOURCE))
    for wrong, message in (({"iron": 11}, "0.3 to 10"), ({"inclination": 90}, "0 to 89")):
        with pytest.raises(ValueError, match=message):
            reflection(EDGES, SOURCE, **wrong)


def test_in_sherpa_it_needs_no_regrid_and_one_solve(solves):
    th, refl, lo, hi = ThCompExact(), ColdRefl(), EDGES[20:70], EDGES[21:71]
    model = refl(th(DiskBB()))
    model(lo, hi)
    th.kT_e, refl.rel_refl, refl.psi, before = 123, 0.7, 30, solves()
    found = {}
    for refl.stokes, refl.direct in ((0, 1), (0, 0), (1, 1), (2, 1)):
        found[refl.stokes.val, refl.direct.val] = model(lo, hi)
    assert solves() == before + 1

    def source(low, high):
        return thcomp_exact(np.append(low, high[-1]), diskbb, kT_e=123, gamma=1.7)

    i, q = 0.7 * np.array(reflection(EDGES[20:71], source))
    expected = [i + source(lo, hi), i, q / 2, q * 0.75**0.5]
    np.testing.assert_allclose(list(found.values()), expected, 1e-6)


def test_around_a_slab_it_reflects_only_light_and_says_what_it_leaves_out():
    slab_i, slab_q, refl_q, disc = ThCompSlab(), ThCompSlab(), ColdRefl(), DiskBB()
    slab_q.stokes = refl_q.stokes = 1
    lo, hi, cloud = EDGES[20:70], EDGES[21:71], {"kT_e": 50, "gamma": 1.7}
    for outer in (refl_q, ColdRefl(), ThCompExact()):
        with pytest.raises(ModelErr, match=r"needs light.*stokes = 1"):
            outer(2 * slab_q(disc))(lo, hi)
    with pytest.warns(ThcompWarning, match="none of the polarization"):
        refl_q(slab_i(disc))(lo, hi)

    def source(low, high):
        return thcomp_slab(np.append(low, high[-1]), diskbb, **cloud).I

    refl_q.direct = 0
    expected = thcomp_slab(EDGES[20:71], diskbb, **cloud).Q + reflection(EDGES[20:71], source).Q
    np.testing.assert_allclose((slab_q(disc) + refl_q(slab_i(disc)))(lo, hi), expected, 1e-6)
