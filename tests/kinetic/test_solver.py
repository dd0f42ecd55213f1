from functools import partial

import numpy as np
import pytest
from converged import MC2, converged, unscattered
from hypothesis import given
from hypothesis import strategies as st
from scipy import special
from support import KINETIC_TOLERANCE, bright, line_at, on, worst, xspec_model

from sherpa_thcomp import gamma_from_tau, tau_from_gamma, thcomp
from sherpa_thcomp.kinetic import KINETIC, coefficients
from sherpa_thcomp.kinetic.solver import escaping
from sherpa_thcomp.seeds import bbodyrad, cutoffpl, diskbb

pytestmark = pytest.mark.usefixtures("both_paths")


def soft_power_law(lo, hi):
    """Γ = 1.7, turned over at the low end so that it has a finite number of photons."""
    return cutoffpl(lo, hi, 1.7, 300) * np.exp(-0.1 / np.sqrt(lo * hi))


SEEDS = {
    "3 eV": partial(bbodyrad, kT=0.003),
    "0.1 keV": partial(bbodyrad, kT=0.1),
    "3 keV": partial(bbodyrad, kT=3),
    "disc": partial(diskbb, Tin=0.3),
    "soft power law": soft_power_law,
    "flat power law": partial(cutoffpl, PhoIndex=0, HighECut=300),
}
CLOUDS = [(0.05, 0.5), (0.05, 30), (0.5, 3), (0.5, 30), (3, 30), (50, 3), (500, 0.5), (500, 30)]


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("kT_e", "tau"), CLOUDS)
def test_agrees_with_the_converged_equation(seed, kT_e, tau):
    edges, reference = converged(SEEDS[seed], kT_e, tau, per_decade=500)
    for given_seed in (SEEDS[seed], on(edges, SEEDS[seed])):
        photons = thcomp(edges, given_seed, kT_e=kT_e, tau=tau)
        for level, tolerance in KINETIC_TOLERANCE.items():
            assert worst(edges, photons, reference, level) < tolerance


@pytest.mark.parametrize(
    ("seed", "gamma", "kT_e"),
    [("0.1 keV", 1.7, 50), ("0.1 keV", 2.5, 3), ("disc", 2.0, 100), ("3 keV", 1.5, 20)],
)
def test_agrees_with_xspec(seed, gamma, kT_e):
    edges = np.geomspace(0.001, 3000, 3001)
    photons = on(edges, SEEDS[seed])
    theirs = xspec_model("C_thcomp", edges, [gamma, kT_e, 1, 0], photons)
    ours = thcomp(edges, photons, kT_e=kT_e, gamma=gamma)
    inner = np.searchsorted(edges, 0.01)  # XSPEC's boundary at 0.001 keV is felt up to 0.006.
    assert worst(edges[inner:], ours[inner:], theirs[inner:], 1e-3) < 5e-3


@pytest.mark.parametrize("gamma", [1.2, 1.7, 3.0])
def test_the_slope_is_gamma(gamma):
    edges = np.array([0.01, 0.02, 0.04])  # Far from both the seed and the cut-off.
    low, high = thcomp(edges, partial(bbodyrad, kT=2e-4), kT_e=100, gamma=gamma)
    assert 1 + np.log2(low / high) == pytest.approx(gamma, abs=2e-3)


@pytest.mark.parametrize("kT_e", [2, 20])
def test_a_thick_cloud_holds_a_wien_spectrum_at_xi_kT(kT_e):
    theta = kT_e / MC2
    wien = kT_e * (1 + theta + 3 * theta**2)
    edges = np.linspace(1.5, 8, 60) * wien
    centre = (edges[1:] + edges[:-1]) / 2
    escaping = thcomp(edges, SEEDS["0.1 keV"], kT_e=kT_e, gamma=1.001)
    held = escaping * (
        1.2 / 0.25 / tau_from_gamma(1.001, kT_e) + coefficients.trapping(centre / MC2)
    )
    ratio = held / np.diff(special.gammainc(3, edges / wien))
    assert np.ptp(ratio) / ratio.mean() < 0.01  # The power law adds about 6(Γ - 1) kT/E.


@pytest.mark.parametrize("gamma", [1.5, 2.5])
def test_cold_electrons_give_sunyaev_and_titarchuks_closed_form(gamma):
    kT_e, alpha = 0.02, gamma - 1
    edges = kT_e * np.geomspace(0.1, 10, 200)
    x = np.sqrt(edges[1:] * edges[:-1]) / kT_e
    # Their equation 23. Its integral is Tricomi's function, which SciPy gives as NaN for some x.
    t, weights = special.roots_genlaguerre(60, alpha - 1)
    expected = x**2 * np.exp(-x) * ((1 + t / x[:, None]) ** (alpha + 3) @ weights)
    ratio = thcomp(edges, line_at(kT_e / 100), kT_e=kT_e, gamma=gamma) / np.diff(edges) / expected
    assert np.ptp(ratio) / ratio.mean() < 5e-3  # Terms in ε are about 0.2% at 10 kT.


@pytest.mark.parametrize("tau", [1e-3, 0.0499, 0.0501, 1.0, 200.0])
def test_unscattered_probability(tau):
    assert coefficients.unscattered_probability(tau) == pytest.approx(unscattered(tau), 1e-10, 0)


def test_gamma_and_tau_invert_each_other():
    gamma, kT_e = np.geomspace(1.001, 10, 9)[:, None], np.geomspace(0.01, 1000, 7)
    np.testing.assert_allclose(gamma_from_tau(tau_from_gamma(gamma, kT_e), kT_e) / gamma, 1, 1e-12)


def logs(low, high):
    return st.floats(np.log(low), np.log(high)).map(lambda x: float(np.clip(np.exp(x), low, high)))


@given(
    logs(0.01, 1000),
    st.fixed_dictionaries({"tau": logs(0.001, 200)})
    | st.fixed_dictionaries({"gamma": logs(1.001, 10)}),
    logs(1e-5, 1e5),
    st.floats(-0.999, 20),
)
def test_even_a_line_is_conserved_and_non_negative_over_the_whole_range(kT_e, depth, energy, z):
    edges = np.r_[0, np.geomspace(1e-9, 1e10, 300)]
    photons = thcomp(edges, line_at(energy * 1.01), kT_e=kT_e, z=z, **depth)
    assert photons.sum() == pytest.approx(1, abs=1e-6)
    # Rebinning would hide a negative cell, so ask the solver itself.
    cells = KINETIC.lattice.covering(1e-7, 1e7)
    own_edges = KINETIC.lattice.edges[cells[0] : cells[1] + 1]
    tau = depth.get("tau") or tau_from_gamma(depth["gamma"], kT_e)
    assert (
        escaping(np.log(own_edges), on(own_edges, line_at(energy))[None], kT_e, np.array([[tau]]))
        >= 0
    ).all()


@pytest.mark.parametrize("name", ["kT_e", "gamma", "z"])
@pytest.mark.parametrize("kT_e", [0.5, 10.0, 15.49, 300.0])  # The grid's top moves at 15.49.
def test_derivatives_do_not_depend_on_the_step(name, kT_e):
    edges = np.geomspace(0.1, 1000, 200)
    values = {"kT_e": kT_e, "gamma": 1.8, "z": 0.1}

    def derivative(step):
        pair = values | {name: values[name] * np.array([1 - step, 1 + step])}
        return np.diff(thcomp(edges, SEEDS["disc"], **pair), axis=0)[0] / (2 * step)

    photons = thcomp(edges, SEEDS["disc"], **values)
    where = bright(edges, photons, 1e-3)
    coarse, fine = (derivative(step)[where] / photons[where] for step in (1e-4, 1e-6))
    # The floor is for the energies at which the derivative passes through zero.
    np.testing.assert_allclose(fine, coarse, rtol=1e-3, atol=1e-5 * np.abs(coarse).max())
