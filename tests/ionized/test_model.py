"""The tabulated model: its accuracy, its smoothness, its warnings, and its hosts."""

import warnings
from functools import partial

import numpy as np
import pytest
from support import ROOT, on, public_files, worst

from sherpa_thcomp import Orbit, ThcompWarning, blur, engine, reflection
from sherpa_thcomp.numerics.rebin import overlap_matrix
from sherpa_thcomp.seeds import bbodyrad, cutoffpl, diskbb
from tools.ionized import checks

pytestmark = [pytest.mark.xdist_group("ionized"), pytest.mark.filterwarnings("error")]

EDGES = np.geomspace(0.05, 3000, 900)
POWER_LAW = partial(cutoffpl, PhoIndex=1.9, HighECut=150)


def test_the_table_is_small():
    assert (ROOT / "data/ionized.table").stat().st_size < 20e6


# A soft state's disc ends near iron's edge, more sharply than the table's sources do.
@pytest.mark.parametrize(
    ("kind", "tolerance"), [("thermal", 0.05), ("soft", 0.09), ("blackbody", 0.05)]
)
def test_at_the_lowest_ionization_it_is_the_cold_disc(kind, tolerance):
    for trial in checks.trials(kind, 8):
        ratios = checks.against_cold(trial.source, trial.iron, trial.inclination)
        flux = on(np.r_[3.0, checks.BANDS[2:], 100, 300], trial.source)
        np.testing.assert_allclose(ratios[flux > 1e-6 * flux[0]], 1, tolerance, err_msg=trial[0])


def test_xillver():
    spectra = map(checks.read_xillver, sorted(public_files("xillver").glob("*.fits")))
    ratios = [checks.against_xillver(each)[1] for each in spectra if each.iron < 3 * 0.53]
    assert len(ratios) == 7
    np.testing.assert_allclose(np.array(ratios)[:, 1:], 1, atol=0.2)


@pytest.mark.parametrize("count", [1, pytest.param(12, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("kind", "tolerance"), [("thermal", 0.1), ("soft", 0.2), ("blackbody", 0.2)]
)
def test_off_its_nodes_the_table_is_the_direct_solution(slab, kind, tolerance, count):
    for trial in checks.trials(kind, count, seed=100 + count):
        compared = checks.against_direct(slab, trial)
        np.testing.assert_allclose(compared.ratios[1:], 1, atol=tolerance, err_msg=str(trial))
        assert not compared.was_warned


def test_a_hard_source_has_its_ionization_front_in_its_place(slab):
    """Over the front, the 2-5.5 keV light rises twentyfold in 0.6 of log ξ."""
    trial = checks.Trial("hard", checks.comptonized(1.41, 62, 0.9), 2.6, 0.6, 60)
    direct_over_table = 1 / checks.against_direct(slab, trial).ratios[1]
    below, here, above = reflection(
        checks.BANDS[1:3], trial.source, log_xi=[2.53, 2.6, 2.67], iron=0.6, inclination=60
    ).I[:, 0]
    assert below < here * direct_over_table < above


@pytest.mark.parametrize("orbit", [None, Orbit(spin=0.9, r_in=5)])
def test_the_engine_is_numpy(orbit, monkeypatch):
    rng, found = np.random.default_rng(0), []
    # The last two are beyond the table's ends.
    sources = [POWER_LAW, bbodyrad, partial(diskbb, Tin=0.3), partial(cutoffpl, PhoIndex=-2)]
    discs = rng.uniform([0, 0.3, 0, 0], [4.7, 10, 85, 0.5], (4, 4)).tolist()
    for compiled in (engine.compiled, None):
        monkeypatch.setattr(engine, "compiled", compiled)
        with warnings.catch_warnings(record=True, action="always") as caught:
            for source, (log_xi, iron, i, z) in zip(sources, discs, strict=True):
                disc = {"log_xi": log_xi, "iron": iron, "inclination": i, "z": z, "orbit": orbit}
                found.append(reflection(EDGES, on(EDGES, source), **disc).I)
        found.append([str(each.message) for each in caught])
    assert found[4] == found[9] != []
    for ours, reference in zip(found[:4], found[5:9], strict=True):
        assert worst(EDGES, ours, reference, 1e-4) < 1e-6


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("log_xi", (0, 4.7)),
        ("iron", (0.3, 10)),
        ("inclination", (0, 85)),
        ("z", (0, 0.2)),
        ("PhoIndex", (1.1, 3.2)),
        ("HighECut", (3, 60)),
    ],
)
def test_derivatives_are_smooth(name, values):
    """Across a kink, the change of the slope in one step would not shrink with the step."""
    given = {"log_xi": 2.7, "iron": 1.5, "inclination": 40, "z": 0, "PhoIndex": 2, "HighECut": 100}

    def largest_change_of_slope(steps):
        disc = given | {name: np.linspace(*values, steps + 1)}
        source = partial(cutoffpl, PhoIndex=disc.pop("PhoIndex"), HighECut=disc.pop("HighECut"))
        light = np.log(reflection([2.0, 4.2, 5.5, 7.9, 10.0, 20.0], source, **disc).I)
        return np.abs(np.diff(light, 2, axis=0)).max() * steps

    assert largest_change_of_slope(800) < 0.6 * largest_change_of_slope(200)


def test_the_norm_of_the_source_only_scales_it():
    first, second = (
        reflection(EDGES, norm * on(EDGES, POWER_LAW), log_xi=3).I for norm in (1, 1e-30)
    )
    np.testing.assert_allclose(1e30 * second, first, 1e-9)
    assert reflection(EDGES, 0 * first, log_xi=3).I.max() == 0


@pytest.mark.parametrize(("log_xi", "line"), [(1, 6.40), (3.3, 6.67), (4.2, 6.97)])
def test_irons_line_follows_the_ionization(log_xi, line):
    edges = np.linspace(6.2, 7.2, 101)
    photons = reflection(edges, POWER_LAW, log_xi=log_xi, iron=3).I
    assert edges[photons.argmax()] == pytest.approx(line, abs=0.04)


def test_a_distant_orbit_only_blurs_it():
    edges, orbit = np.geomspace(0.5, 100, 200), Orbit(r_in=3000, r_out=1e4)
    disc, fine = {"log_xi": 2.8, "inclination": 50}, np.geomspace(0.1, 1000, 20_001)

    def at_rest(lo, hi):
        return overlap_matrix(fine, lo, hi) @ reflection(fine, POWER_LAW, **disc).I

    expected = blur(edges, at_rest, orbit=orbit, inclination=50)
    np.testing.assert_allclose(reflection(edges, POWER_LAW, orbit=orbit, **disc).I, expected, 0.01)


@pytest.mark.usefixtures("both_paths")
class TestWarnings:
    @pytest.mark.parametrize(
        "source",
        [
            partial(diskbb, Tin=0.1),
            lambda lo, hi: POWER_LAW(lo, hi) * np.exp(-60 / hi**2.7),
            lambda lo, hi: POWER_LAW(lo, hi) + 0.3 * ((lo <= 8.5) & (hi > 8.5)),
        ],
        ids=["cold disc", "absorbed", "line"],
    )
    def test_a_source_unlike_the_tables(self, source):
        with pytest.warns(ThcompWarning, match="unlike those"):
            reflection(EDGES, source, log_xi=3)

    def test_an_array_must_reach_the_soft_photons(self):
        edges = np.geomspace(0.1, 3000, 500)
        reflection(edges, on(edges, POWER_LAW), log_xi=3)
        with pytest.warns(ThcompWarning, match="from 0.1 keV up ionizes"):
            reflection(edges, on(edges, POWER_LAW), log_xi=3, z=1)


def test_arrays_refuse_polarization_and_bad_values():
    light = reflection(EDGES, POWER_LAW, log_xi=[2, 3], orbit=Orbit())
    assert light.I.shape == (2, EDGES.size - 1) and light[0] is light.I
    for asking in (lambda: light.Q, lambda: light.U, lambda: light.degree, lambda: [*light]):
        with pytest.raises(ValueError, match="intensity only"):
            asking()
    with pytest.raises(ValueError, match="log_xi"):
        reflection(EDGES, POWER_LAW, log_xi=5)


@pytest.mark.parametrize(("name", "orbit"), [("ionrefl", None), ("kerrion", Orbit())])
def test_in_sherpa(ui, name, orbit):
    disc, source = ui.create_model_component(name, "disc"), ui.cutoffpl.source
    source.PhoIndex, source.HighECut, disc.rel_refl, disc.log_xi = 1.9, 150, 0.5, 2.2
    expected = on(EDGES, POWER_LAW) + reflection(EDGES, POWER_LAW, log_xi=2.2, orbit=orbit).I / 2
    np.testing.assert_allclose(on(EDGES, disc(source)), expected, 1e-9)
    disc.stokes = 1
    with pytest.raises(ValueError, match="intensity only"):
        on(EDGES, disc(source))
