from functools import partial

import numpy as np
import pytest
from astropy import units as u
from scipy.special import ndtr
from support import on, run_python

import sherpa_thcomp
from sherpa_thcomp import ThcompWarning, thcomp
from sherpa_thcomp.seeds import bbodyrad, cutoffpl, diskbb

pytestmark = pytest.mark.usefixtures("both_paths")

DISC = partial(diskbb, Tin=0.3)
EDGES = np.geomspace(0.01, 1000, 401)
SEED = on(EDGES, DISC)
CLOUD = {"kT_e": 50, "gamma": 1.7}


@pytest.fixture(params=["thcomp", "thcomp_exact"])
def model(request):
    return getattr(sherpa_thcomp, request.param)


def test_a_bin_does_not_depend_on_the_rest_of_the_grid(model):
    whole = model([2, 10], DISC, **CLOUD)[0]
    for edges in (np.linspace(2, 10, 5000), np.geomspace(2, 10, 7)):
        assert model(edges, DISC, **CLOUD).sum() == pytest.approx(whole, rel=1e-6)
    assert model([0, 2, 10, 9000], DISC, **CLOUD)[1] == pytest.approx(whole, rel=1e-12)


@pytest.mark.parametrize(("kT_e", "tau"), [(0.1, 30), (50, 0.1), (500, 30)])
def test_photons_are_conserved(model, kT_e, tau):
    edges = np.r_[0, np.geomspace(1e-4, 1e6, 300)]
    for seed in (partial(bbodyrad, kT=1), partial(cutoffpl, PhoIndex=0, HighECut=100)):
        photons = on(edges, seed)
        for given in (seed, photons):
            total = model(edges, given, kT_e=kT_e, tau=tau).sum()
            assert total == pytest.approx(photons.sum(), rel=1e-6)


def test_photons_that_leave_the_grid_are_lost(model):
    seed = on(EDGES, partial(bbodyrad, kT=0.1))
    short = model(EDGES[:201], seed[:200], **CLOUD)
    np.testing.assert_allclose(short, model(EDGES, seed, **CLOUD)[:200], 1e-6)
    assert short.sum() < 0.95 * seed.sum()


@pytest.mark.parametrize("seed", [DISC, SEED])
def test_covering_fraction_mixes_in_the_seed(model, seed):
    covered = model(EDGES, seed, **CLOUD)
    np.testing.assert_allclose(
        model(EDGES, seed, cov_frac=0.3, **CLOUD), 0.3 * covered + 0.7 * SEED
    )


@pytest.mark.parametrize("z", [-0.5, 0.1, 20])
def test_redshift_moves_covered_and_uncovered_photons_alike(model, z):
    shifted = model(EDGES, DISC, z=z, cov_frac=0.5, **CLOUD)
    np.testing.assert_allclose(shifted, model(EDGES * (1 + z), DISC, cov_frac=0.5, **CLOUD), 1e-9)


def test_an_array_seed_is_redshifted_too(model):
    shifted = model(EDGES, SEED, z=0.37, cov_frac=0, **CLOUD)
    np.testing.assert_allclose(shifted[:200], on(EDGES * 1.37, DISC)[:200], 2e-4)


@pytest.mark.parametrize("as_array", [False, True])
def test_a_line_stays_sharp_on_a_calorimeter_grid(model, as_array):
    def line(lo, hi):
        return ndtr((hi - 6.4) / 1e-3) - ndtr((lo - 6.4) / 1e-3)

    edges = np.linspace(0, 30, 60_001)
    seed = on(edges, line)
    photons = model(edges, seed if as_array else line, kT_e=50, tau=1)
    core = seed > 0.1 * seed.max()
    ratio = photons[core] / seed[core]
    assert 0.25 < ratio.mean() < 0.5
    assert np.ptp(ratio) < 0.02  # What varies is the broad scattered pedestal.


@pytest.mark.parametrize("function", [False, True])
def test_a_stack_equals_its_members(model, function):
    Tin = np.array([0.3, 0.6])[:, None, None]
    kT_e, z = np.array([[5.0], [50], [200]]), np.array([0, 0.2])
    seeds = partial(diskbb, Tin=Tin)
    stack = model(EDGES, seeds if function else on(EDGES, seeds), kT_e=kT_e, tau=2, z=z)
    assert stack.shape == (2, 3, 2, 400)
    for i, j, k in np.ndindex(2, 3, 2):
        seed = partial(diskbb, Tin=Tin[i, 0, 0])
        one = model(EDGES, seed if function else on(EDGES, seed), kT_e=kT_e[j, 0], tau=2, z=z[k])
        np.testing.assert_allclose(stack[i, j, k], one, 1e-8, 1e-15 * one.max())


def test_long_and_empty_batches():
    gamma = np.linspace(1.2, 3, 100)
    batch = thcomp(EDGES, SEED, kT_e=50, gamma=gamma, cov_frac=gamma / 3)
    np.testing.assert_allclose(batch[-1], thcomp(EDGES, SEED, kT_e=50, gamma=3))
    assert thcomp(EDGES, DISC, kT_e=[], gamma=2).shape == (0, 400)


def test_quantities_are_converted(model):
    plain = model(EDGES, SEED, **CLOUD)
    rate = SEED * u.ph / u.cm**2 / u.s
    np.testing.assert_allclose(model(EDGES * 1e3 * u.eV, rate, kT_e=0.05 * u.MeV, gamma=1.7), plain)


def test_inputs_are_neither_changed_nor_kept():
    edges, seed = EDGES.copy(), SEED.copy()
    first = thcomp(edges, seed, cov_frac=0, **CLOUD)
    assert np.array_equal(seed, SEED) and not np.shares_memory(first, seed)
    edges[200] *= 1.01
    assert thcomp(edges, DISC, **CLOUD)[200] < 0.9 * thcomp(EDGES, DISC, **CLOUD)[200]


def test_the_seed_band_can_be_set(model):
    def cut(lo, hi):
        return cutoffpl(np.maximum(lo, 0.1), np.maximum(hi, 0.1), 2, 100)

    power_law = partial(cutoffpl, PhoIndex=2, HighECut=100)
    banded = model(EDGES, power_law, seed_band=(0.1, 1e5), **CLOUD)
    np.testing.assert_allclose(banded, model(EDGES, cut, **CLOUD), 1e-4)  # The grids' ends differ.
    with pytest.warns(ThcompWarning, match="keeps rising"):
        model(EDGES, power_law, **CLOUD)
    model(EDGES, power_law, kT_e=0.5, tau=10)  # Cold electrons don't bring those photons up.


@pytest.mark.parametrize(("low", "high"), [(1.6, 160), (0.01, 0.5)])
def test_a_cut_off_seed_warns(model, low, high):
    edges = np.geomspace(low, high, 100)
    seed = on(edges, partial(bbodyrad, kT=0.3))
    for given in (seed, [0 * seed, seed]):
        with pytest.warns(ThcompWarning, match="cut off") as caught:
            model(edges, given, **CLOUD)
        assert caught[0].filename == __file__


def test_zero_seeds_and_rounding_negatives(model):
    assert not model(EDGES, np.zeros(400), **CLOUD).any()
    assert not model(EDGES, lambda lo, hi: 0 * lo, **CLOUD).any()
    assert (model(EDGES, SEED - 1e-14, **CLOUD) >= 0).all()


def spoilt(value):
    return np.where(np.arange(400) == 77, value, SEED)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": spoilt(np.nan)}, "seed is NaN"),
        ({"seed": spoilt(np.inf)}, "seed is NaN or infinite"),
        ({"seed": [SEED, spoilt(-1e-5)]}, "seed is negative"),
        ({"seed": lambda lo, hi: -DISC(lo, hi)}, "seed is negative"),
        ({"seed": lambda lo, hi: 1.0}, "seed has shape"),
        ({"seed": SEED[1:]}, "400 bins"),
        ({"seed": SEED / u.keV}, "photons per bin"),
        ({"seed": np.ma.masked_less(SEED, 1e-9)}, "masked"),
        ({"edges": EDGES[::-1]}, "must increase"),
        ({"edges": EDGES - 1}, "negative"),
        ({"edges": EDGES * np.nan}, "NaN"),
        ({"edges": [1.0]}, "at least 2"),
        ({"edges": EDGES * 1e15}, "limits"),
        ({"edges": EDGES * u.kg}, "convertible to keV"),
        ({"kT_e": 0}, "kT_e = 0 is out of range"),
        ({"kT_e": [50, np.nan]}, "kT_e = nan"),
        ({"kT_e": [1, 2], "gamma": [2, 3, 4]}, "broadcast"),
        ({"kT_e": [10, 20], "seed": [SEED] * 3}, "broadcast"),
        ({"gamma": 1}, "gamma"),
        ({"gamma": None}, "exactly one"),
        ({"tau": 2}, "exactly one"),
        ({"gamma": None, "tau": 201}, "tau"),
        ({"cov_frac": 1.1}, "cov_frac"),
        ({"z": -1}, "z = -1"),
        ({"seed_band": (1, 2)}, "seed function"),
        ({"seed": DISC, "seed_band": (2, 1)}, "seed_band"),
    ],
)
def test_bad_input_is_named(model, change, message):
    with pytest.raises(ValueError, match=message):
        model(**({"edges": EDGES, "seed": SEED} | CLOUD | change))


def test_the_array_api_needs_only_numpy_and_scipy():
    loaded = run_python(
        "-c",
        "import sys, sherpa_thcomp as s; s.thcomp([1, 2], s.seeds.diskbb, kT_e=9, tau=2);"
        "print(*sys.modules)",
    )
    assert not {"sherpa", "numba", "matplotlib", "astropy"} & set(loaded.split())
