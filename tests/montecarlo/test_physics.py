"""Whole simulations, against analytic results and other codes."""

from functools import partial

import numpy as np
import pytest
from scipy import integrate, special
from support import compps, line_at, on

from sherpa_thcomp.montecarlo import PowerLawTail, simulate
from sherpa_thcomp.physics.compton import klein_nishina
from sherpa_thcomp.seeds import bbodyrad, cutoffpl

BODY = partial(bbodyrad, kT=0.1)
EDGES = np.logspace(-3, 4, 71)


def run(seed=BODY, edges=EDGES, photons=300_000, **cloud):
    return simulate(edges, seed, photons=photons, rng_seed=7, **cloud)


@pytest.mark.parametrize(
    ("kT_e", "tau", "distribution", "unscattered", "delay", "scatterings"),
    [
        (20, 5, "sinusoidal", 0.062, 2.65, 11.9),
        (50, 3, "sinusoidal", 0.1415, 2.13, 5.80),
        (100, 2, "sinusoidal", 0.241, 1.90, 3.62),
        (300, 2, "sinusoidal", 0.241, 1.85, 3.10),
        (100, 1, "sinusoidal", 0.461, 1.70, 2.08),
        (300, 0.5, "sinusoidal", 0.667, 1.65, 1.47),
        (50, 3, "central", np.exp(-3), 2.60, 7.18),
        (50, 3, "uniform", 0.2363, 1.92, 5.14),
    ],
)
def test_an_independent_codes_table(kT_e, tau, distribution, unscattered, delay, scatterings):
    # Bins that end at the seed's peak keep the effort on the bulk of the photons.
    result = run(edges=[0, 0.1], photons=1.5e6, kT_e=kT_e, tau=tau, seed_distribution=distribution)
    found = (result.unscattered_fraction, result.mean_delay, result.mean_scatterings)
    assert found == pytest.approx((unscattered, delay, scatterings), rel=0.01)


def escape_from_sphere(tau, profile):
    def escaping(mu, r):
        path = np.sqrt(1 - r * r * (1 - mu * mu)) - r * mu
        return r * r * profile(r) * np.exp(-tau * path) / 2

    total = integrate.quad(lambda r: r * r * profile(r), 0, 1)[0]
    return integrate.dblquad(escaping, 0, 1, -1, 1)[0] / total


def escape_from_cylinders_centre(tau, height):
    def escaping(mu):
        return np.exp(-tau * min(height / 2 / mu, 1 / np.sqrt(1 - mu * mu)))

    return integrate.quad(escaping, 0, 1)[0]


@pytest.mark.parametrize(
    ("geometry", "distribution", "expected"),
    [
        ("sphere", "central", np.exp(-1.5)),
        ("sphere", "uniform", escape_from_sphere(1.5, np.ones_like)),
        ("sphere", "sinusoidal", escape_from_sphere(1.5, np.sinc)),
        ("slab", "central", special.expn(2, 0.75)),
        ("slab", "uniform", (0.5 - special.expn(3, 1.5)) / 1.5),
        (
            "slab",
            "sinusoidal",
            integrate.quad(
                lambda z: np.pi / 2 * np.sin(np.pi * z) * special.expn(2, 1.5 * z), 0, 1
            )[0],
        ),
        ("cylinder", "central", escape_from_cylinders_centre(1.5, 1.0)),
    ],
)
@pytest.mark.parametrize("weighted", [True, False])
def test_unscattered_fractions(geometry, distribution, expected, weighted):
    shape = {"geometry": geometry, "seed_distribution": distribution, "height": 1.0}
    result = run(line_at(1e-3), [0, 1], kT_e=0, tau=1.5, variance_reduction=weighted, **shape)
    assert result.unscattered_fraction == pytest.approx(
        expected, abs=4 * result.error_by_order[0, 0] + 1e-5
    )
    assert result.spectrum[0] == pytest.approx(1, abs=4 * result.error[0] + 1e-12)


@pytest.mark.parametrize(("distribution", "profile"), [("uniform", 0), ("sinusoidal", 1)])
def test_a_flat_cylinder_is_a_slab_and_a_long_one_a_tube(distribution, profile):
    cold = {"seed": line_at(1e-3), "edges": [0, 1], "kT_e": 0, "seed_distribution": distribution}
    flat = run(geometry="cylinder", height=0.01, tau=150, **cold)
    slab = run(geometry="slab", tau=1.5, **cold)
    # The rim lets out about 1% more.
    assert flat.mean_scatterings == pytest.approx(slab.mean_scatterings, rel=0.02)

    r, azimuth, mu = np.meshgrid(*[special.roots_sh_legendre(24)[0]] * 3, indexing="ij")
    weights = np.einsum("i,j,k", *[special.roots_sh_legendre(24)[1]] * 3)
    weights *= r * special.j0(special.jn_zeros(0, 1) * r) ** profile
    across = np.sqrt(1 - (r * np.sin(np.pi * azimuth)) ** 2) - r * np.cos(np.pi * azimuth)
    expected = np.average(np.exp(-across / np.sqrt(1 - mu * mu)), weights=weights)
    tube = run(geometry="cylinder", height=100, tau=1, **cold)
    assert tube.unscattered_fraction == pytest.approx(expected, rel=0.015)  # The ends add 0.7%.


@pytest.mark.parametrize("kT_e", [20, 200])
def test_wien_photons_collide_in_equilibrium(kT_e):
    """Detailed balance: photons that collide as a Wien field does leave collisions the same way."""
    theta, edges = kT_e / 510.99895, kT_e * np.geomspace(0.01, 25, 400)
    k, mu = theta * np.linspace(1e-3, 30, 600)[:, None], np.linspace(-0.9975, 0.9975, 400)
    doppler = 1 + k - np.sqrt(k * (k + 2)) * mu
    electrons = np.sqrt(k * (k + 2)) * np.exp(-k / theta) * doppler
    cross_section = [
        np.average(klein_nishina(e / 510.99895 * doppler[::5, ::5]), weights=electrons[::5, ::5])
        for e in np.sqrt(edges[1:] * edges[:-1])
    ]
    wien = np.diff(special.gammainc(3, edges / kT_e))
    result = run(wien, edges, 1e6, kT_e=kT_e, tau=1e-4, seed_distribution="central")
    groups = np.arange(180, 340, 20)
    once, expected = (
        np.add.reduceat(a, groups)
        for a in (result.spectrum_by_order[1], 1e-4 * wien * cross_section)
    )
    error = np.sqrt(np.add.reduceat(result.error_by_order[1] ** 2, groups))
    assert (np.abs(once - expected) < 4 * error + 0.01 * expected).all()  # 1% is the quadrature's.
    assert (error < 0.02 * expected).all()


@pytest.mark.parametrize(("kT_e", "tau"), [(20, 60), (200, 200)])
def test_a_thick_cloud_brings_photons_to_a_wien_spectrum_at_kT(kT_e, tau):
    """The spectrum that escapes is the one inside times a slowly rising chance of escape."""
    edges = kT_e * np.geomspace(1e-3, 40, 200)
    cloud = {"kT_e": kT_e, "tau": tau, "seed_distribution": "central", "variance_reduction": False}
    result = run(line_at(kT_e / 10), edges, 4000, **cloud)
    mean = result.spectrum @ np.sqrt(edges[1:] * edges[:-1]) / kT_e
    # 3 kT, with 1% of noise; the kinetic model's ξ would make it 5.6 kT at 200 keV.
    assert 2.9 < mean < 3.35


def compps_over_ours(result, tau, geometry, cosines, weights):
    theirs = np.dot(weights, [compps(EDGES, 100, tau, geometry, cosine) for cosine in cosines])
    theirs, band = theirs / result.seed_total, (EDGES[:-1] > 9.9) & (EDGES[1:] < 502)
    # Per photon: compps has 1.4% fewer than bbodyrad even when it is transparent.
    return np.mean(theirs[band] / theirs.sum() / result.spectrum[band]), theirs.sum()


@pytest.mark.parametrize("tau", [0.5, 1, 2])
def test_the_sphere_agrees_with_compps(tau):
    ratio, _ = compps_over_ours(run(photons=1e6, kT_e=100, tau=tau), tau, -5, [0.5], [1])
    assert ratio == pytest.approx(1, abs=0.02)


@pytest.mark.slow
def test_a_thin_slab_agrees_with_compps_but_a_thick_one_shows_its_limit():
    slab = {"kT_e": 100, "geometry": "slab", "seed_distribution": "uniform"}
    angles = special.roots_sh_legendre(5)
    ratio, photons = compps_over_ours(run(photons=2e6, tau=0.5, **slab), 0.5, -1, *angles)
    assert (ratio, photons) == pytest.approx((1, 1), abs=0.02)
    # There compps returns more photons than it was given, so the next test stands in for it.
    assert compps_over_ours(run(tau=2, **slab), 2, -1, *angles)[1] > 1.1


def test_a_thick_slab_agrees_with_the_transfer_equation():
    """Thomson scattering between 200 layers, in 40 directions; its law is 1 + P₂ P₂' / 2."""
    tau, layers = 2.0, 200
    mu = (np.arange(40) + 0.5) / 40
    step = (tau / layers / mu)[:, None, None]
    apart = np.abs(np.subtract.outer(*[np.arange(layers)] * 2))
    leave = -np.expm1(-step) / step
    collide = np.where(apart, leave**2 * step * np.exp(-step * (apart - 1)) / 2, 1 - leave)
    legendre = np.array([np.ones(40), special.eval_legendre(2, mu)])
    flights = np.einsum(
        "am,bm,mij->aibj", legendre * [[1], [0.5]], legendre / 40, collide, optimize=True
    )
    seed = np.r_[np.full(layers, 1 / layers), np.zeros(layers)]
    emitted = np.linalg.solve(np.eye(2 * layers) - flights.reshape(2 * layers, -1), seed).reshape(
        2, -1
    )
    escaping = (legendre.T @ emitted * (1 - collide.sum(axis=1))).sum(axis=1) / 40

    result = run(
        line_at(1e-3), [0, 1], 2e6, kT_e=0, tau=tau, geometry="slab", seed_distribution="uniform"
    )
    scatterings = result.mean_scatterings * result.scattered_fraction
    assert scatterings == pytest.approx(emitted[0].sum() - 1, rel=0.01)
    np.testing.assert_allclose(
        result.spectrum_by_angle[:, 0], escaping.reshape(10, 4).sum(axis=1), 0.015
    )


@pytest.mark.parametrize("weighted", [True, False])
def test_absorption(weighted):
    def above_an_edge(energy):
        return np.where(energy > 1, 2.0, 0.0)

    cloud = {"kT_e": 0, "seed_distribution": "central", "variance_reduction": weighted}
    result = run(line_at(2.0), [0, 1, 3], tau=1, absorption=above_an_edge, **cloud)
    assert result.unscattered_fraction == pytest.approx(
        np.exp(-2 - klein_nishina(2 / 511)), rel=0.03
    )
    assert result.spectrum.sum() + result.absorbed_fraction == pytest.approx(1, abs=3e-3)
    assert (
        run(line_at(0.5), [0, 1], tau=1, absorption=above_an_edge, **cloud).absorbed_fraction == 0
    )
    # Grey absorption thins photons by their path, which from the centre is at least 1.
    grey = run(line_at(1e-3), [0, 1], tau=1e-3, absorption=lambda energy: 0.5, **cloud)
    assert grey.absorbed_fraction == pytest.approx(1 - np.exp(-0.5), rel=0.01)


def test_a_tail_makes_a_power_law_beyond_the_thermal_cut_off():
    tail = PowerLawTail(0.05, 2.0, 1.5, 3000)
    edges = np.geomspace(1, 100, 3)
    once = run(line_at(1e-3), edges, 2e6, kT_e=5, tau=0.01, tail=tail).spectrum_by_order[1]
    assert 1 + np.log10(once[0] / once[1]) == pytest.approx((2.0 + 1) / 2, abs=0.07)


def test_a_line_is_sampled_where_it_is_and_an_array_as_its_function():
    edges = np.array([0, 6.3999, 6.4001, 10])
    assert run(
        line_at(6.4), np.array([0.0, 10]), 100, kT_e=0, tau=1
    )._problem.seed_edges == pytest.approx(6.4, 1e-5)
    assert run(line_at(6.4), edges, 1000, kT_e=0, tau=1e-6).spectrum[1] == pytest.approx(1, 1e-4)
    by_array, by_function = run(on(EDGES, BODY), kT_e=50, tau=1), run(kT_e=50, tau=1)
    difference = np.abs(by_array.spectrum - by_function.spectrum)
    assert (difference[15:55] < 5 * np.hypot(by_array.error, by_function.error)[15:55]).all()
    assert by_array.seed_total == pytest.approx(by_function.seed_total, rel=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize(
    "cloud",
    [
        {"seed": BODY, "kT_e": 20, "tau": 2},
        {
            "seed": partial(cutoffpl, PhoIndex=1.7, HighECut=100),
            "seed_band": (0.1, 1e4),
            "kT_e": 1,
            "tau": 3,
        },
    ],
)
def test_errors_match_the_scatter_between_seeds_and_weights_add_no_bias(cloud):
    edges = np.logspace(-1, 1.8, 15)
    runs = [simulate(edges, photons=20_000, rng_seed=n, **cloud) for n in range(40)]
    scatter = np.std([r.spectrum for r in runs], axis=0, ddof=1)
    quoted = np.sqrt(np.mean([r.error**2 for r in runs], axis=0))
    # Each bin's scatter is known to 11%, and neighbouring bins are correlated.
    assert np.mean(scatter / quoted) == pytest.approx(1, abs=0.15)
    assert (scatter / quoted).max() < 1.5
    merged = runs[0].merge(*runs[1:])
    plain = simulate(edges, photons=2e6, rng_seed=99, variance_reduction=False, **cloud)
    assert (
        np.abs(merged.spectrum - plain.spectrum) < 4 * np.hypot(merged.error, plain.error)
    ).all()
