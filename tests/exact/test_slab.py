from functools import partial

import numpy as np
import pytest
from astropy import units as u
from scipy import special
from support import bright, on

from sherpa_thcomp import gamma_from_tau, tau_from_gamma, thcomp_slab
from sherpa_thcomp.exact import SLAB
from sherpa_thcomp.exact.slab.solver import budget_of
from sherpa_thcomp.models import DiskBB, ThCompSlab
from sherpa_thcomp.seeds import bbodyrad, cutoffpl, diskbb
from sherpa_thcomp.validation import comparison
from sherpa_thcomp.validation.cases import Case
from sherpa_thcomp.validation.slabs import simulate_slab
from tools.trials import corona_with

BODY = partial(bbodyrad, kT=0.1)
EDGES = np.logspace(-2, 4, 61)


@pytest.mark.parametrize(
    ("seed", "kT_e", "tau"),
    [(partial(diskbb, Tin=0.5), 140, 0.6), (partial(cutoffpl, PhoIndex=0, HighECut=60), 12, 3.2)],
)
@pytest.mark.filterwarnings("ignore:the seed is bright above")
def test_agrees_with_monte_carlo_outside_the_reference_set(seed, kT_e, tau, monkeypatch):
    case = Case("new", kT_e, tau, seed, None, "disc", EDGES[::5], np.nan)
    monkeypatch.setattr(
        comparison, "slab_references", lambda: {case.name: simulate_slab(case, 6e6)}
    )
    assert (check := comparison.check_slab("thcompslab", case)).passed, check


def test_a_thick_cold_slab_is_chandrasekhars_atmosphere():
    mu, soft = np.array([0.05, 0.1, 0.3, 0.5, 1]), partial(bbodyrad, kT=0.01)
    seen = thcomp_slab([0, 10], soft, kT_e=0.1, tau=30, inclination=np.degrees(np.arccos(mu)))
    # His table XXIV, of Radiative Transfer (1960). The field lies along the surface.
    np.testing.assert_allclose(-100 * seen.degree[:, 0], [8.979, 7.448, 4.041, 2.252, 0], 0, 0.02)


@pytest.mark.parametrize(("beta", "reflection"), [(0, 0), (0.4, 1), (0.8, 0.5)])
@pytest.mark.parametrize(
    ("kT_e", "tau"), [(0.3, 0.05), (5, 5), (5, 30), (100, 1), (500, 8), (500, 30)]
)
def test_photons_out_of_both_faces_are_those_put_in(kT_e, tau, beta, reflection):
    cloud = corona_with(kT_e=kT_e, tau=tau, beta=beta, reflection=reflection)
    parts = SLAB.solve_for(partial(bbodyrad, kT=1), (1e-4, 1e3), cloud)
    given, top, falling, reflected = (photons for photons, _ in budget_of(parts, cloud))
    assert (top + falling - reflected) / given == pytest.approx(1, abs=1e-4)
    assert all(part.solution.balance == pytest.approx(1, abs=2e-4) for part in parts)

    # The views, which are found in another way, add up to what leaves the top.
    t, weights = special.roots_sh_legendre(12)
    mu = t**2 * (1 - np.cos(np.radians(89))) + np.cos(np.radians(89))
    asked = {"kT_e": kT_e, "tau": tau, "beta": beta, "reflection": reflection}
    seed, edges = partial(bbodyrad, kT=1), np.array([0, 1e6])
    seen = thcomp_slab(edges, seed, inclination=np.degrees(np.arccos(mu)), **asked).I[:, 0]
    # The last degree is missing, which holds up to 1% of a thin slab's photons.
    shares = 2 * mu * 2 * t * weights * (1 - np.cos(np.radians(89)))
    assert shares @ seen / on(edges, seed)[0] == pytest.approx(top, rel=0.01)


@pytest.mark.usefixtures("both_paths")
def test_face_on_uncovered_and_unscattered():
    seen = thcomp_slab(
        EDGES, BODY, kT_e=100, tau=1, inclination=[0, 60] * u.deg, cov_frac=[[1], [0]]
    )
    assert seen.I.shape == (2, 2, 60) and np.abs(seen.degree[0, 0]).max() < 1e-12
    np.testing.assert_allclose(seen.I[1, 1], on(EDGES, BODY), 1e-9, 1e-300)
    assert not seen.Q[1].any() and seen.degree[0, 1, 35] > 0.03
    edges = np.array([0.1, 0.9999, 1.0001, 10])
    line = thcomp_slab(edges, [0, 1, 0], kT_e=300, tau=0.5, inclination=np.pi / 3 * u.rad)
    assert line.I[1] == pytest.approx(np.exp(-1), rel=0.02)  # Klein and Nishina's σ is 1% lower.


@pytest.mark.parametrize(("kT_e", "gamma"), [(20, 1.6), (100, 2.0)])
def test_gamma_is_the_slope(kT_e, gamma):
    far_below = {"seed": partial(bbodyrad, kT=1e-6), "seed_band": (1e-7, 1)}
    low, high = thcomp_slab([0.01, 0.03, 0.09], kT_e=kT_e, gamma=gamma, **far_below).I
    assert 1 + np.log(low / high) / np.log(3) == pytest.approx(gamma, abs=3e-3)
    tau = tau_from_gamma(gamma, kT_e, model="thcompslab")
    assert gamma_from_tau(tau, kT_e, model="thcompslab") == pytest.approx(gamma, 1e-12)


# At the ends and in the middles of blends.
@pytest.mark.parametrize(
    ("kT_e", "tau"), [(34, 2), (36, 1.42), (100, 0.615), (72, 10.5), (2.4, 7.7)]
)
@pytest.mark.parametrize("name", ["kT_e", "tau", "inclination"])
def test_derivatives_are_smooth(kT_e, tau, name):
    values = {"kT_e": kT_e, "tau": tau, "inclination": 70}
    steps = np.array([-1e-3, -1e-4, 0, 1e-4, 1e-3])
    seen = thcomp_slab(EDGES, BODY, **(values | {name: values[name] * (1 + steps)}))
    for each in (np.log(seen.I + 1e-300), seen.degree):
        y = each[:, bright(EDGES, seen.I[2], 1e-3)]
        coarse = (y[4] - y[0]) / 2e-3
        for fine in np.diff(y[1:4], axis=0) / 1e-4:
            np.testing.assert_allclose(fine, coarse, 0.01, 2e-3 * np.abs(coarse).max())


def test_many_views_cost_one_solve(solves):
    seen = thcomp_slab(EDGES, diskbb, kT_e=np.arange(80, 86), tau=1.1, inclination=[[30], [60]])
    assert solves() == 6
    th, found = ThCompSlab(), []
    th.kT_e, th.Gamma_tau, th.psi = 80, -1.1, 20
    for th.stokes in (0, 1, 2, 0):
        found.append(th(DiskBB())(EDGES[:-1], EDGES[1:]))
    assert solves() == 6
    turned = seen.Q[1, 0] * np.exp(2j * np.radians(20))
    np.testing.assert_allclose(found[:3], [seen.I[1, 0], turned.real, turned.imag], 1e-9)


@pytest.mark.parametrize("flow", [{}, {"beta": 0.3, "reflection": 1}])
def test_one_solution_serves_every_inclination(solves, flow):
    for inclination in (40, 76, 0, 89):
        seed = partial(diskbb, Tin=1.8)
        thcomp_slab(EDGES[:40], seed, kT_e=0.7, tau=13, inclination=inclination, **flow)
    assert solves() == 1


def test_a_thick_flow_takes_few_iterations(monkeypatch):
    monkeypatch.setattr("sherpa_thcomp.engine.compiled", None)
    monkeypatch.setattr("sherpa_thcomp.exact.transfer.MOST_ITERATIONS", 15)
    assert thcomp_slab([0, 1e3], BODY, kT_e=15, tau=25, beta=0.35).I > 0


def test_the_range_is_enforced():
    with pytest.raises(ValueError, match="inclination = 90 is out of range"):
        thcomp_slab(EDGES, BODY, kT_e=50, tau=1, inclination=90)
    with pytest.raises(ValueError, match="inclination"):
        thcomp_slab(EDGES, BODY, kT_e=[50, 60], tau=1, inclination=[1, 2, 3])
