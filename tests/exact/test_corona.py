"""The slab with an outflow and a reflecting disc. The reference set has more of its cases."""

import warnings
from functools import partial

import numpy as np
import pytest
from scipy import special
from support import bright, line_at, on

from sherpa_thcomp import JoinedTail, gamma_from_tau, reflection, tau_from_gamma, thcomp_slab
from sherpa_thcomp.models import BBodyRad, DiskBB, ThCompSlab, ThCorona
from sherpa_thcomp.seeds import bbodyrad, diskbb
from sherpa_thcomp.validation import comparison
from sherpa_thcomp.validation.cases import Case
from sherpa_thcomp.validation.slabs import simulate_slab

BODY = partial(bbodyrad, kT=0.1)
EDGES = np.logspace(-1, 3, 41)


def test_agrees_with_monte_carlo_outside_the_reference_set(monkeypatch):
    flow = {"beta": 0.55, "reflection": 0.8, "iron": 2.0}
    case = Case("new", 60, 0.7, partial(diskbb, Tin=0.7), None, "disc", EDGES[::4], np.nan, **flow)
    simulated = {case.name: simulate_slab(case, 5e6)}
    monkeypatch.setattr(comparison, "slab_references", lambda: simulated)
    assert (check := comparison.check_slab("thcorona", case)).passed, check


def test_one_scattering_changes_sign_at_three_quarters_of_c():
    # Beloborodov (1998), for a thin slab of cold electrons. The soft photons' Q is summed over.
    thin = {"kT_e": 0.1, "tau": 0.05, "inclination": 60, "beta": [0.3, 0.7, 0.8]}
    q = thcomp_slab([0, 100], partial(bbodyrad, kT=0.01), **thin).Q[:, 0]
    assert q[0] > 0 > q[2] and q[0] > q[1]


@pytest.mark.usefixtures("both_paths")
def test_the_degree_and_the_hump_of_an_independent_code():
    flows = {"beta": [0, 0.2, 0.4, 0.6], "inclination": [[30], [60]]}
    degree = 100 * thcomp_slab([3.95, 4.05], BODY, kT_e=100, tau=1, **flows).degree[..., 0]
    np.testing.assert_allclose(
        degree, [[1.40, 2.41, 3.10, 3.30], [3.97, 6.61, 7.15, 4.67]], 0, 0.03
    )
    t, weights = special.roots_sh_legendre(3)
    views = {"inclination": np.degrees(np.arccos(0.8 + 0.2 * t)), "reflection": [[0], [1]]}
    seen = thcomp_slab([28, 54], partial(bbodyrad, kT=0.5), kT_e=150, tau=0.5, **views).I[..., 0]
    bare, reflected = seen @ (weights * (0.8 + 0.2 * t))
    assert reflected / bare == pytest.approx(1.94, abs=0.02)


def test_the_reflected_line_is_sharp_and_at_rest():
    edges = np.arange(6.001, 7, 0.002)
    seen = thcomp_slab(edges, BODY, kT_e=100, tau=0.5, beta=0.3, reflection=1, inclination=30).I
    line = seen - np.interp(edges[1:], edges[[180, 220]], seen[[179, 219]])
    assert edges[line.argmax()] == pytest.approx(6.399)
    assert (
        line[189:210].sum() > 4 * np.median(seen)
        and line[189:210].sum() > 0.9 * line[180:219].sum()
    )
    assert reflection(edges, BODY).I.max() < 1e-12 * seen.max()  # The seed makes none by itself.


@pytest.mark.parametrize(("beta", "gamma"), [(0.2, 1.8), (0.4, 2.2), (0.7, 3.0)])
def test_gamma_is_the_slope_at_that_speed(beta, gamma):
    far_below = {"seed": partial(bbodyrad, kT=1e-6), "seed_band": (1e-7, 1), "beta": beta}
    low, high = thcomp_slab([0.01, 0.03, 0.09], kT_e=100, gamma=gamma, **far_below).I
    assert 1 + np.log(low / high) / np.log(3) == pytest.approx(gamma, abs=3e-3)
    tau = tau_from_gamma(gamma, 100, "thcorona", beta=beta)
    assert gamma_from_tau(tau, 100, "thcompslab", beta=beta) == pytest.approx(gamma, 1e-10)
    with pytest.raises(ValueError, match="thcorona"):
        tau_from_gamma(gamma, 100, beta=beta)


# At rest, in the open, and where more functions of depth fade in.
@pytest.mark.parametrize(("kT_e", "beta"), [(100, 0), (100, 0.4), (6, 0.08), (6, 0.13), (6, 0.46)])
def test_derivatives_in_beta_are_smooth(kT_e, beta):
    steps = np.array([0, 1e-5, 1e-4, 2e-4])
    seen = thcomp_slab(EDGES, BODY, kT_e=kT_e, tau=1.3, beta=beta + steps, reflection=1)
    for each in (np.log(seen.I + 1e-300), seen.degree):
        slopes = np.diff(each[:, bright(EDGES, seen.I[0], 1e-3)], axis=0) / np.diff(steps)[:, None]
        np.testing.assert_allclose(slopes[:2], slopes[[2, 2]], 0.01, 3e-3 * np.abs(slopes).max())


def test_thcorona_at_rest_on_a_black_disc_is_thcompslab():
    corona, slab, seed = ThCorona(), ThCompSlab(), BBodyRad()
    names = [par.name for par in corona.pars if not par.hidden]
    assert names == [par.name for par in slab.pars[:7]] + ["beta", "rel_refl", "Fe_abund"]
    assert corona.rel_refl.val == 1 and len(slab.derived()) == 3
    corona.rel_refl = 0
    np.testing.assert_array_equal(*(each(seed)(EDGES[:-1], EDGES[1:]) for each in (corona, slab)))


def test_where_the_power_goes():
    corona, seed = ThCorona(), BBodyRad()
    assert np.isnan(corona.derived().amplification)
    model, seed.kT = corona(seed), 0.001
    corona.Gamma_tau, corona.kT_e, corona.rel_refl = -0.05, 5, 0
    # A thin slab scatters a part 1 - 2 E₃(τ), sends half of that back, and raises its energy by 4θ.
    scattered, found = 1 - 2 * special.expn(3, 0.05), corona.derived()
    assert found.disc_fraction == pytest.approx(scattered / 2, rel=0.06)
    assert found.amplification - 1 == pytest.approx(scattered * 4 * 5 / 511, rel=0.2)

    corona.Gamma_tau, corona.kT_e, corona.beta, corona.rel_refl, seed.kT = -1, 100, 0.4, 0, 0.1
    t, weights = special.roots_sh_legendre(10)
    edges, mu = np.geomspace(1e-4, 1e4, 800), 0.018 + 0.982 * t
    views = thcomp_slab(
        edges, BODY, kT_e=100, tau=1, beta=0.4, inclination=np.degrees(np.arccos(mu))
    )
    top = 2 * 0.982 * mu * weights @ views.I @ edges[1:] / (on(edges, BODY) @ edges[1:])
    found = model.derived()
    assert found.amplification * (1 - found.disc_fraction) == pytest.approx(top, rel=3e-3)


@pytest.mark.parametrize(("beta", "slope"), [(0, 1.64), (0.3, 1.56), (0.4, 1.45), (0.5, 0.96)])
def test_a_gamma_that_a_flow_hides_is_warned_of_unless_tau_is_given(beta, slope):
    edges, disc, corona = np.array([2.0, 4, 8]), DiskBB(), ThCorona()
    corona.beta, corona.rel_refl, disc.Tin = beta, 0, 0.1
    on_arrays = partial(thcomp_slab, edges, partial(diskbb, Tin=0.1), kT_e=50, beta=beta)
    for call in (partial(on_arrays, gamma=[1.7]), partial(corona(disc), edges[:-1], edges[1:])):
        with warnings.catch_warnings(record=True, action="always") as caught:
            call()
        assert any("fit by tau" in str(each.message) for each in caught) == (slope < 1.54)
    low, high = on_arrays(tau=tau_from_gamma(1.7, 50, "thcorona", beta=beta)).I
    assert 1 + np.log2(low / high) == pytest.approx(slope, abs=0.01)


@pytest.mark.filterwarnings("ignore::sherpa_thcomp.ThcompWarning")
@pytest.mark.parametrize(
    ("energy", "cloud"), [(14.7, {"kT_e": 0.1}), (500, {"kT_e": 1, "tail": JoinedTail(3, 1.03)})]
)
def test_a_hard_line_that_the_disc_sends_back_far_below_itself(energy, cloud):
    edges = np.geomspace(1e-3, 1e6, 50)
    bare, over_disc = (
        thcomp_slab(edges, line_at(energy), tau=0.16, reflection=share, **cloud).I.sum()
        for share in (0, 1)
    )
    # About a tenth of the photons fall on the disc, which returns under half of them.
    assert 0.005 < over_disc / bare - 1 < 0.1
