import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sherpa_thcomp.numerics.rebin import Rebin

pytestmark = pytest.mark.usefixtures("both_paths")


@given(st.integers(0, 2**31), st.integers(1, 40), st.integers(1, 80))
def test_any_spectrum_keeps_its_photons_and_its_sign(seed, sources, targets):
    rng = np.random.default_rng(seed)
    edges = np.cumsum(10 ** rng.uniform(-4, 1, sources + 1))
    cuts = np.r_[0, np.sort(rng.uniform(0, edges[-1], targets - 1)), 2 * edges[-1]]
    photons = 10 ** rng.uniform(-8, 0, (3, sources)) * (rng.random((3, sources)) > 0.2)
    move = Rebin(edges, cuts[:-1], cuts[1:])
    moved = move(photons)
    assert (moved >= 0).all()
    np.testing.assert_allclose(moved.sum(1), photons.sum(1), 1e-9)
    np.testing.assert_allclose(move(photons[1]), moved[1], 1e-12)


def test_a_parabola_is_moved_exactly():
    edges, cuts = np.geomspace(1, 3, 20), np.linspace(1, 3, 77)
    moved = Rebin(edges, cuts[:-1], cuts[1:])(np.diff(edges**3))
    np.testing.assert_allclose(moved, np.diff(cuts**3), 1e-11)


def test_a_faint_tail_keeps_its_digits():
    edges, cuts = np.linspace(0, 100, 2001), np.linspace(0.01, 99, 333)
    moved = Rebin(edges, cuts[:-1], cuts[1:])(-np.diff(np.exp(-edges)))
    np.testing.assert_allclose(moved, -np.diff(np.exp(-cuts)), 1e-5)


def test_a_line_stays_in_its_bin():
    edges, cuts = np.arange(9.0), np.arange(0, 8.1, 0.25)
    moved = Rebin(edges, cuts[:-1], cuts[1:])(np.eye(8)[4])
    assert moved[16:20].sum() == pytest.approx(1)
