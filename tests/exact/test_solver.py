from functools import partial

import broad_band
import numpy as np
import pytest
from real_fits import REFERENCE_FITS, fit_disc
from scipy import special
from support import bright, compps, line_at, worst

from sherpa_thcomp import ThcompWarning, gamma_from_tau, tau_from_gamma, thcomp_exact
from sherpa_thcomp.declarations.records import with_fields
from sherpa_thcomp.evaluate import evaluate
from sherpa_thcomp.exact import SINUSOIDAL, SPHERES
from sherpa_thcomp.exact.ranges import blend
from sherpa_thcomp.models import DiskBB, ThCompExact
from sherpa_thcomp.montecarlo import simulate
from sherpa_thcomp.pipeline.bins import from_edges
from sherpa_thcomp.seeds import bbodyrad, cutoffpl, diskbb
from tools.converged import solver_like

BODY = partial(bbodyrad, kT=0.1)
EDGES = np.logspace(-2, 4, 61)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "kT_e", "tau", "distribution", "edges"),
    [
        (partial(diskbb, Tin=1), 2.5, 12, "uniform", EDGES),
        (partial(bbodyrad, kT=2), 11.5, 4, "central", EDGES),
        (partial(cutoffpl, PhoIndex=0, HighECut=30), 0.55, 25, "central", EDGES),
        (BODY, 430, 0.07, "uniform", EDGES),
        (line_at(6.7), 0.3, 0.5, "uniform", np.linspace(5, 8, 61) + 0.01),
    ],
)
def test_agrees_with_monte_carlo_outside_the_reference_set(seed, kT_e, tau, distribution, edges):
    cloud = {"kT_e": kT_e, "tau": tau, "seed_distribution": distribution}
    result = simulate(edges, seed, photons=3e6 // (1 + tau**2 / 15), rng_seed=1, **cloud)
    where = bright(edges, result.spectrum, 1e-3)
    deviation = (
        thcomp_exact(edges, seed, **cloud)[where] / result.seed_total / result.spectrum[where] - 1
    )
    noise = result.error[where] / result.spectrum[where]
    assert (np.abs(deviation) < 0.03 + 3 * noise).all()
    assert np.mean(np.abs(deviation) - 0.8 * noise) < 0.007  # Noise alone gives 0.8 of itself.


@pytest.mark.parametrize(("kT_e", "tau"), [(100, 0.5), (100, 2), (300, 1)])
def test_agrees_with_compps(kT_e, tau):
    band = (EDGES[:-1] > 0.099 * kT_e) & (EDGES[1:] < 5.1 * kT_e)
    ours, theirs = thcomp_exact(EDGES, BODY, kT_e=kT_e, tau=tau), compps(EDGES, kT_e, tau)
    # Per photon: compps has 1.4% fewer than bbodyrad even when it is transparent.
    ratio = (ours / ours.sum())[band] / (theirs / theirs.sum())[band]
    assert ratio.mean() == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("kT_e", [0.2, 5.0, 200.0])
def test_a_wien_field_is_in_equilibrium_at_kT(kT_e):
    """Of a Wien field's collisions, as many photons come out at each energy as went in."""
    ((_, nodes),) = blend(SPHERES["uniform"].nodes, kT_e)
    x = nodes().energies / kT_e
    wien = nodes().widths * x**3 * np.exp(-x)
    (kernel,) = nodes().at(kT_e, 1, x.size)
    where = wien > 1e-3 * wien.max()
    imbalance = np.abs((kernel @ wien)[where] / (kernel.sum(axis=0) * wien)[where] - 1)
    assert imbalance.max() < 1e-3


@pytest.mark.usefixtures("both_paths")
def test_a_thick_cloud_emits_a_wien_spectrum():
    edges = 5 * np.linspace(1, 8, 15)
    wien = np.diff(special.gammainc(3, edges / 5))
    photons = thcomp_exact(
        edges, partial(bbodyrad, kT=5), kT_e=5, tau=30, seed_distribution="central"
    )
    # Escape is easier by 2ε at each energy, and the seed's soft excess is not quite used up.
    assert np.ptp(photons / wien / (1 + 2 * edges[1:] / 511)) < 0.06 * np.mean(photons / wien)


@pytest.mark.parametrize(("kT_e", "gamma"), [(20, 1.5), (20, 3.0), (100, 2.0), (100, 2.6)])
@pytest.mark.usefixtures("both_paths")
def test_gamma_is_the_slope(kT_e, gamma):
    far_below = {"seed": partial(bbodyrad, kT=3e-6), "seed_band": (1e-7, 1)}
    low, high = thcomp_exact([0.01, 0.03, 0.09], kT_e=kT_e, gamma=gamma, **far_below)
    assert 1 + np.log(low / high) / np.log(3) == pytest.approx(gamma, abs=3e-3)


# The ends and middles of blends between sets of nodes, where tables also have knots.
@pytest.mark.parametrize(
    "kT_e", [0.22, 0.235, 0.48, 0.54, 2.8, 10.4, 11.6, 13.0, 34.0, 36.0, 38.0, 72.1]
)
@pytest.mark.parametrize("name", ["kT_e", "tau"])
def test_derivatives_are_smooth(kT_e, name):
    values = {"kT_e": kT_e, "tau": 3.0}
    steps = np.array([-1e-3, -1e-4, 0, 1e-4, 1e-3])
    photons = thcomp_exact(EDGES, BODY, **(values | {name: values[name] * (1 + steps)}))
    logs = np.log(photons[:, bright(EDGES, photons[2], 1e-3)])
    coarse, left, right = (
        (logs[4] - logs[0]) / 2e-3,
        (logs[2] - logs[1]) / 1e-4,
        (logs[3] - logs[2]) / 1e-4,
    )
    for fine in (left, right):
        np.testing.assert_allclose(fine, coarse, rtol=0.01, atol=1e-4 * np.abs(coarse).max())


def test_no_step_where_the_band_widens():
    knots = np.geomspace(34, 500, 26)[2:-1, None] * (1 + 1e-5 * np.array([-3, -1, 1, 3]))
    steps = np.diff(np.log(thcomp_exact([1, 10, 100, 300], BODY, kT_e=knots, tau=1)), axis=1)
    np.testing.assert_allclose(steps[:, 1], (steps[:, 0] + steps[:, 2]) / 2, 1e-3, 2e-8)


@pytest.mark.parametrize("model", ["thcomp", "thcompexact"])
def test_gamma_and_tau_invert_each_other(model):
    tau, kT_e = np.array([0.05, 1, 30]), np.array([[0.1], [20], [500]])
    gamma = gamma_from_tau(tau, kT_e, model=model)
    np.testing.assert_allclose(tau_from_gamma(gamma, kT_e, model=model), tau + 0 * kT_e, 1e-9)
    with pytest.raises(ValueError, match="choose from"):
        gamma_from_tau(1, 50, model="compps")


def test_no_step_where_the_iterations_or_the_preconditioner_change():
    depths = np.geomspace(0.8, 16, 120)[:, None] * [1, 1 + 1e-6, 1 + 1e-4]
    steps = np.diff(np.log(thcomp_exact([5, 10, 20], BODY, kT_e=45, tau=depths)), axis=1)
    np.testing.assert_allclose(steps[:, 0] / 1e-6, steps[:, 1] / 99e-6, rtol=0.01, atol=1e-3)


@pytest.mark.filterwarnings("ignore:the seed has a line")
def test_lines_anywhere_are_conserved_and_non_negative():
    rng, edges = np.random.default_rng(4), np.r_[0, np.geomspace(1e-7, 1e8, 400)]
    for _ in range(30):
        kT_e, tau, energy = np.exp(rng.uniform(*np.log([[0.1, 0.05, 1e-4], [500, 100, 1e5]])))
        distribution = str(rng.choice(list(SPHERES)))
        photons = thcomp_exact(
            edges, line_at(energy), kT_e=kT_e, tau=tau, seed_distribution=distribution
        )
        assert photons.sum() == pytest.approx(1, abs=1e-5) and photons.min() >= 0


@pytest.mark.parametrize(
    ("cloud", "message"),
    [
        ({"kT_e": 0.09, "tau": 1}, "from 0.1 to 500"),
        ({"kT_e": 50, "tau": 101}, "from 0.05 to 100"),
        ({"kT_e": 300, "gamma": [2, 5]}, "gamma = 5 needs a tau"),
        ({"kT_e": 0.1, "gamma": 1.2}, "give a gamma from"),
        ({"kT_e": 50, "tau": 1, "seed_distribution": "shell"}, "central"),
    ],
)
def test_the_range_is_enforced(cloud, message):
    with pytest.raises(ValueError, match=message):
        thcomp_exact(EDGES, BODY, **cloud)


def test_sherpa_holds_tau_at_the_edge_with_one_warning():
    th = ThCompExact()
    assert (th.kT_e.hard_min, th.kT_e.hard_max) == (0.1, 500)
    th.Gamma_tau, th.kT_e, th.seed_distribution = 9, 300, 2
    with pytest.warns(ThcompWarning, match="held at tau = 0.05") as caught:
        held = [th(DiskBB())(EDGES[:-1], EDGES[1:]) for _ in range(2)]
    assert len(caught) == 1
    with pytest.warns(ThcompWarning, match="held at tau = 0.05"):
        assert th.derived().tau == 0.05
    expected = thcomp_exact(EDGES, diskbb, kT_e=300, tau=0.05, seed_distribution="central")
    np.testing.assert_allclose(held[1], expected)
    th.Gamma_tau = -1
    assert (th.Gamma_tau.hard_min, th.Gamma_tau.hard_max) == (-100, -0.05)


@pytest.mark.slow
@pytest.mark.parametrize("name", REFERENCE_FITS)
def test_real_spectra_fit(ui, name):
    load, Tin, (gamma, kT_e, norm, _, dof) = REFERENCE_FITS[name]
    load(ui)
    th, _, result = fit_disc(ui, "thcompexact", Tin, norm)
    assert result.succeeded and result.statval < dof + 2 * np.sqrt(2 * dof)
    # Thick, cool clouds are where the kinetic model is good too.
    assert (th.Gamma_tau.val, th.kT_e.val) == pytest.approx((gamma, kT_e), rel=0.15)
    ui.set_conf_opt("numcores", 1)
    ui.conf(th.Gamma_tau)
    assert ui.get_conf_results().parmaxes[0] > 0


@pytest.mark.slow
def test_a_faked_monte_carlo_spectrum_gives_back_its_cloud(ui):
    broad_band.observe(ui, 4e6)
    exact = broad_band.fit(ui, "thcompexact")
    assert (exact.kT_e.val, exact.derived().tau) == pytest.approx((100, 1), rel=0.02)
    assert broad_band.fit(ui, "thcomp").derived().tau < 0.8


@pytest.mark.parametrize("kT_e", [440, 463, 500])
def test_the_hottest_wien_tails_have_no_error_from_the_splines_end(kT_e):
    given, seed = with_fields(kT_e=float(kT_e), tau=3.0), partial(bbodyrad, kT=1.5)
    edges = np.geomspace(100, 1e4, 60)
    finer = evaluate(solver_like(SINUSOIDAL, given.corona), given, from_edges(edges), seed).stokes[
        0
    ]
    assert worst(edges, thcomp_exact(edges, seed, kT_e=kT_e, tau=3), finer, 1e-3) < 3e-3


@pytest.mark.parametrize("nodes", SINUSOIDAL.nodes, ids=lambda nodes: f"{nodes.start:g}")
def test_the_derivative_in_temperature_has_no_step_at_a_knot(nodes):
    knots = nodes.table().temperatures
    edges, knot = np.geomspace(0.01, 3000, 200), knots[knots.size // 2]
    steps = knot * (1 + 1e-4 * np.arange(-2, 3))
    photons = thcomp_exact(edges, partial(bbodyrad, kT=0.1), kT_e=steps, tau=3)
    slopes = np.diff(np.log(photons[:, bright(edges, photons[0], 1e-3)]), axis=0) / 1e-4
    # A smooth curve's slopes change evenly; this allows for the iteration's own noise.
    assert np.abs(np.diff(slopes, 2, axis=0)).max() < 1e-4 * np.abs(slopes).max()
