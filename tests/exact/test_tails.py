"""ScatteringOperator with a tail. The reference set and the sweep have more."""

import warnings
from functools import partial

import numpy as np
import pytest
from scipy import integrate, special
from scipy.signal import savgol_filter
from support import bright, compps, line_at, on, run_python, worst

from sherpa_thcomp import (
    JoinedTail,
    Orbit,
    PowerLawTail,
    ThcompWarning,
    engine,
    thcomp_exact,
    thcomp_slab,
)
from sherpa_thcomp.exact import SINUSOIDAL, SLAB
from sherpa_thcomp.exact.angles import Expansion
from sherpa_thcomp.exact.slab.solver import budget_of
from sherpa_thcomp.exact.tail import one_speed
from sherpa_thcomp.exact.tail.shares import shares_of
from sherpa_thcomp.models import ColdRefl, DiskBB, HyComp
from sherpa_thcomp.physics.compton import ELECTRON_REST_ENERGY, klein_nishina
from sherpa_thcomp.pipeline.arguments import checked_electrons
from sherpa_thcomp.seeds import bbodyrad, cutoffpl, diskbb
from tools.trials import corona_with

EDGES = np.geomspace(0.1, 1000, 81)
SOFT = {"kT_e": 30, "tau": 1, "tail": JoinedTail(3.5, 1.3)}
MODELS = {
    "sphere": thcomp_exact,
    "corona": lambda *arguments, **cloud: (
        thcomp_slab(*arguments, beta=0.3, reflection=1, **cloud).I
    ),
}


@pytest.mark.parametrize("rapidity", [0.005, 0.5, 3, 7.6])
def test_one_speed_has_the_mean_cross_section_and_thomsons_gain(rapidity):
    epsilon, kinks = np.geomspace(1e-12, 1e3, 31), np.arange(-30, 10, 0.2)
    each = one_speed.outcomes(epsilon, rapidity, kinks, Expansion(6, True), one_speed.Rules())
    # Klein and Nishina's, over the Doppler factors of all directions, weighted by the flux.
    t, weights = special.roots_sh_legendre(200)
    doppler = np.exp(rapidity * (2 * t - 1))
    mean = klein_nishina(np.outer(epsilon, doppler)) @ (doppler**2 * weights)
    expected = mean * 2 * rapidity / np.sinh(2 * rapidity)
    np.testing.assert_allclose(np.bincount(each.photon, each.weights[:, 0]), expected, 5e-4)
    gain = (np.expm1(each.shifts) * each.weights[:, 0])[each.photon == 0].sum()
    assert gain == pytest.approx(4 / 3 * np.sinh(rapidity) ** 2, rel=1e-3)


@pytest.mark.parametrize("index", [2.0, 3.0])
def test_one_scattering_is_blumenthal_and_goulds_power_law(index):
    tail, edges, kT = PowerLawTail(1e-4, index, 1.5, 1000), np.geomspace(0.1, 0.5, 5), 1e-5
    seed, fine = partial(bbodyrad, kT=kT), np.geomspace(1e-3 * kT, 60 * kT, 4000)
    cloud = {"kT_e": 0.1, "tau": 0.05, "seed_distribution": "central", "seed_band": (1e-7, 1)}
    photons = thcomp_exact(edges, seed, tail=tail, **cloud)
    # Rybicki & Lightman (7.29), with π r_e² = 3/8 σ_T.
    electrons = 1e-4 * (index - 1) / (1.5 ** (1 - index) - 1000 ** (1 - index))
    slope = (index - 1) / 2
    factor = 3 / 8 * 2 ** (index + 3) * (index**2 + 4 * index + 11)
    factor /= (index + 3) ** 2 * (index + 5) * (index + 1)
    moment = on(fine, seed) @ np.sqrt(fine[1:] * fine[:-1]) ** slope
    expected = 0.05 * electrons * factor * moment * -np.diff(edges**-slope) / slope
    # To first order in τ, this is the mean path from the centre. The tail's end takes off 0.1%.
    path = 1 + 0.05 * (np.pi**2 / 16 - 1 / 4)
    np.testing.assert_allclose(photons, expected * path, 2e-3)


@pytest.mark.parametrize("geometry", [-5, 1])
def test_the_electrons_are_compps_where_its_five_points_in_gamma_are_enough(geometry):
    edges, seed = np.geomspace(20, 1000, 9), partial(bbodyrad, kT=0.1)
    cloud = {"kT_e": 60, "tau": 1, "tail": JoinedTail(3, 1.5, 10)}
    ours = (
        thcomp_slab(edges, seed, **cloud).I if geometry == 1 else thcomp_exact(edges, seed, **cloud)
    )
    ratio = compps(edges, 60, 1, geometry, tail=(3, 1.5, 10)) / ours
    # Its level is a per cent or two off, with or without a tail.
    assert abs(ratio.mean() - 1) < 0.03 and np.ptp(ratio) < 0.02


@pytest.mark.parametrize(
    ("kT_e", "tail"), [(30, SOFT["tail"]), (1, JoinedTail(1, 1.02)), (500, JoinedTail(6, 1.01, 10))]
)
def test_the_tails_shares(kT_e, tail):
    theta, join = kT_e / ELECTRON_REST_ENERGY, tail.gamma_min

    def moment(power, low, high):
        def density(gamma):
            g = min(gamma, join)
            shape = g * np.sqrt(g * g - 1) * np.exp((1 - g) / theta) * (gamma / g) ** -tail.index
            return shape * (gamma - 1) ** power

        return integrate.quad(density, low, high, epsabs=0, limit=200)[0]

    expected = [1 / (1 + moment(n, 1, join) / moment(n, join, tail.gamma_max)) for n in (0, 1)]
    np.testing.assert_allclose(shares_of(checked_electrons(kT_e, tail)), expected, 1e-6)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
@pytest.mark.parametrize(("kT_e", "tau"), [(1, 8), (30, 1), (150, 0.1), (36, 20)])
def test_a_vanishing_tail_gives_the_thermal_model(model, kT_e, tau):
    thermal = model(EDGES, diskbb, kT_e=kT_e, tau=tau)
    joins = np.minimum(1 + np.array([30, 200]) * kT_e / 511, 10)
    tails = [*(JoinedTail(3, join) for join in joins), PowerLawTail(1e-12, 3, 2, 100)]
    for tail in (*tails, PowerLawTail(0, 3, 2, 100)):
        assert (
            worst(EDGES, model(EDGES, diskbb, kT_e=kT_e, tau=tau, tail=tail), thermal, 1e-3) < 1e-4
        )


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
@pytest.mark.parametrize(
    ("name", "low", "high"), [("index", 2, 2.6), ("gamma_min", 1.15, 1.25), ("gamma_max", 12, 18)]
)
def test_derivatives_are_smooth(model, name, low, high):
    """Each range crosses the ladder's rungs. Sherpa's own step is about 3e-4 of the value."""

    def log_flux(value):
        tail = JoinedTail(**{"index": 2.5, "gamma_min": 1.2} | {name: value})
        return np.log(model(EDGES[20::10], diskbb, kT_e=30, tau=2, tail=tail))

    values = np.linspace(low, high, 25)
    slopes = np.array([log_flux(v * (1 + 1e-6)) - log_flux(v) for v in values]) / values[:, None]
    t = np.linspace(-1, 1, 25)
    smooth = np.polynomial.chebyshev.chebval(t, np.polynomial.chebyshev.chebfit(t, slopes, 5)).T
    # The table holds one speed's kernel, which is the slope in gamma_max, to the model's 1%.
    assert np.abs(slopes - smooth).max() < 0.01 * np.abs(slopes).max()


@pytest.mark.parametrize("solver", [SINUSOIDAL, SLAB])
@pytest.mark.parametrize(("kT_e", "tau", "index"), [(1, 30, 6), (500, 30, 1), (30, 0.05, 1)])
def test_photons_are_conserved_before_rescaling(solver, kT_e, tau, index):
    cloud = corona_with(kT_e=kT_e, tau=tau, tail_index=index, gamma_min=1.01, gamma_max=1000.0)
    for part in solver.solve_for(diskbb, (1e-5, 1e3), cloud):
        assert part.solution.balance == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    ("model", "cloud"),
    [
        (thcomp_exact, {"kT_e": 500, "tau": 15, "tail": JoinedTail(6, 1.01, 10)}),
        (thcomp_exact, {"kT_e": 12, "tau": 2, "tail": PowerLawTail(0.1, 2.5, 2, 30)}),
        (partial(thcomp_slab, beta=0.4, reflection=1), SOFT | {"tau": 8}),
    ],
)
def test_the_engine_is_numpy(model, cloud, monkeypatch):
    compiled = np.atleast_2d(model(EDGES, diskbb, **cloud))
    monkeypatch.setattr(engine, "compiled", None)
    reference = np.atleast_2d(model(EDGES, diskbb, **cloud))
    assert (np.abs(compiled - reference) < 1e-6 * reference[0]).all()


def test_a_flat_tail_has_no_ripple_where_the_nodes_close_up():
    edges, seed = np.geomspace(30, 3000, 201), partial(bbodyrad, kT=0.04)
    photons = np.log(thcomp_exact(edges, seed, kT_e=30, tau=0.05, tail=JoinedTail(1, 1.6)))
    assert np.abs(photons - savgol_filter(photons, 41, 4)).max() < 5e-4


def test_a_flat_tail_feels_where_a_power_law_seed_ends():
    seed, cloud = partial(cutoffpl, PhoIndex=1.5), {"kT_e": 30, "tau": 0.5}
    thcomp_exact(EDGES, seed, **cloud)
    with pytest.warns(ThcompWarning, match="keeps rising"):
        thcomp_exact(EDGES, seed, tail=JoinedTail(1.5, 1.5), **cloud)


def test_a_distant_orbit_gives_the_flat_slab_and_clouds_broadcast():
    flat = thcomp_slab(EDGES, diskbb, reflection=1, **SOFT | {"tau": [1, 2]})
    seen = thcomp_slab(EDGES, diskbb, reflection=1, orbit=Orbit(0, 9e4, 1e5), **SOFT)
    continuum = bright(EDGES, seen.I, 1e-3) & ((EDGES[1:] < 5) | (EDGES[:-1] > 9))
    np.testing.assert_allclose(seen.I[continuum], flat.I[0, continuum], 2e-3)
    np.testing.assert_allclose((seen.Q / seen.I)[continuum], flat.degree[0, continuum], 0, 1e-3)


@pytest.mark.usefixtures("both_paths")
def test_what_is_not_resolved_is_warned_of():
    short = {"kT_e": 30, "tau": 1, "tail": JoinedTail(2, 1.3, 10)}
    with pytest.warns(ThcompWarning, match="cut-off is blurred"):
        thcomp_exact([1, 5000], diskbb, **short)
    with pytest.warns(ThcompWarning, match="sharper than the solver"):
        thcomp_exact(EDGES, line_at(6.4), kT_e=30, tau=1, tail=JoinedTail(6, 1.01))
    with pytest.warns(ThcompWarning, match="sharper than the solver"):
        # The end of the once-scattered light, which is 1.1% off at 560 keV.
        thcomp_slab(
            EDGES, partial(bbodyrad, kT=0.2), kT_e=1, tau=0.05, tail=JoinedTail(1, 1.025, 10)
        )
    with pytest.warns(ThcompWarning, match="above 1 MeV"):
        thcomp_slab([1, 2000], diskbb, **SOFT)
    with pytest.warns(ThcompWarning, match="so flat"):
        thcomp_slab(EDGES, diskbb, kT_e=1, tau=3, reflection=1, tail=JoinedTail(1, 1.025))
    with warnings.catch_warnings(action="error"):
        thcomp_slab([1, 1e4], diskbb, kT_e=100, tau=3, tail=JoinedTail(3, 10))
        # Each of these two asks for its source far above the cut-off.
        sphere = HyComp()
        sphere.kT_e, sphere.index, sphere.gamma_max = 30, 2, 10
        ColdRefl()(sphere(DiskBB()))(EDGES[:-1], EDGES[1:])
        thcomp_slab(EDGES[::8], diskbb, orbit=Orbit(), **short)
        thcomp_exact([1, 1e6], diskbb, kT_e=100, tau=3, tail=JoinedTail(3, 10, 10))


@pytest.mark.parametrize(
    ("make", "error", "text"),
    [
        (lambda: {"tau": None, "gamma": 2}, ValueError, "no single low-energy index"),
        (lambda: {"kT_e": 0.5}, ValueError, "kT_e"),
        (lambda: {"tail": (3, 1.3)}, TypeError, "must be a JoinedTail"),
        (lambda: {"tail": PowerLawTail(0.1, 2, 1.5, 3000)}, ValueError, "1.01 to 1000"),
        (lambda: {"tail": PowerLawTail(0.1, 2, 1, 30)}, ValueError, "1.01 to 1000"),
        (lambda: {"tail": JoinedTail(0.5, 1.3)}, ValueError, "index"),
        (lambda: {"tail": JoinedTail(3, 11)}, ValueError, "gamma_min"),
        (lambda: {"tail": JoinedTail(3, 1.3, np.nan)}, ValueError, "gamma_max"),
    ],
)
@pytest.mark.parametrize("model", [thcomp_exact, thcomp_slab])
def test_refusals(model, make, error, text):
    with pytest.raises(error, match=text):
        model(EDGES, diskbb, **SOFT | make())


def test_a_thermal_model_loads_none_of_a_tails_tables():
    code = """from sherpa_thcomp import *; from sherpa_thcomp.tables import lazy
thcomp_exact([1, 2], seeds.diskbb, kT_e=50, gamma=2)
print(*[name for name, table in lazy._by_name.items() if table._loaded])"""
    names = run_python("-c", code)
    assert "sphere-index" in names and "tail" not in names and "transfer" not in names


@pytest.mark.filterwarnings("ignore::sherpa_thcomp.ThcompWarning")
def test_a_thick_hot_sphere_that_is_all_tail_converges_and_keeps_its_photons():
    edges = np.geomspace(1e-6, 1e6, 50)
    photons = thcomp_exact(edges, diskbb, kT_e=500, tau=100, tail=JoinedTail(3, 1.01, 10))
    assert photons.sum() == pytest.approx(diskbb(edges[:-1], edges[1:]).sum(), 1e-3)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::sherpa_thcomp.ThcompWarning")
def test_a_thick_fast_slab_that_is_all_tail_converges_and_keeps_its_photons():
    tail = JoinedTail(6, 1.05)
    assert thcomp_slab([1, 1e3], diskbb, kT_e=500, tau=30, beta=0.8, tail=tail).I > 0
    corona = corona_with(kT_e=500, tau=30, beta=0.8, tail_index=6, gamma_min=1.05, gamma_max=1000)
    parts = SLAB.solve_for(diskbb, (1e-5, 1e3), corona)
    given, top, falling, _ = (photons for photons, _ in budget_of(parts, corona))
    assert top + falling == pytest.approx(given, 1e-3)
