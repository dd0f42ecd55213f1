"""The direct solver, against limits that are known without it."""

import shutil

import numpy as np
import pytest
from scipy.optimize import brentq
from support import on, public_files

from sherpa_thcomp import reflection
from sherpa_thcomp.seeds import bbodyrad, cutoffpl
from tools.ionized import levels, solutions
from tools.ionized.atoms import IRON, read_ions
from tools.ionized.compton import Doppler
from tools.ionized.gas import Plasma
from tools.ionized.rates import MOST_EJECTED, TEMPERATURES

pytestmark = pytest.mark.xdist_group("ionized")


def power_law(lo, hi):
    return cutoffpl(lo, hi, PhoIndex=1.9, HighECut=150)


def solved(slab, log_xi, source=power_law, iron=1.0):
    return slab.solve(slab.at_ionization(on(slab.grids.edges, source), log_xi), iron)


@pytest.fixture(scope="module")
def ions():
    return {(ion.z, ion.electrons): ion for ion in read_ions(public_files("atoms"))}


# Measured energies, keV, from NIST's Atomic Spectra Database: Lyα₁; and w and z; and 3C of Fe XVII.
@pytest.mark.parametrize(
    ("z", "electrons", "line", "energy", "tolerance"),
    [
        (8, 1, 0, 0.6537, 5e-4),
        (26, 1, 0, 6.9732, 5e-4),
        (8, 2, 0, 0.5739, 3e-3),
        (14, 2, 0, 1.8650, 1.5e-3),
        (26, 2, 0, 6.7004, 1e-3),
        (26, 2, 2, 6.6366, 1e-3),
        (26, 10, 1, 0.8258, 0.01),
    ],
)
def test_lines_are_where_they_are_measured(ions, z, electrons, line, energy, tolerance):
    found = levels.lines_of(ions[z, electrons])[line].energy
    assert found == pytest.approx(energy, rel=tolerance)


def test_recombination_gives_off_the_potential_and_some_kinetic_energy(slab, ions):
    rates, row = slab.rates, np.searchsorted(TEMPERATURES, 0.01)
    for stage, key in enumerate(rates.stages):
        if key in ions and ions[key].core_charge > 6 and key[1] == 1:
            of_lines = (rates.lines.stage == stage + 1) & (rates.line_absorber == stage)
            power = rates.lines.power[row, of_lines].sum()
            power += rates.edges.power[row, rates.edges.stage == stage + 1].sum()
            kinetic = power / rates.recombination[row, stage] - ions[key].potential
            assert 0.5 < kinetic / TEMPERATURES[row] < 1


def test_collisional_equilibrium_is_the_published_one(slab):
    """Fe XXV and Fe XXVI are equally abundant at 10-12 keV (Bryans et al. 2009, ApJ 691, 1540)."""
    plasma, first = Plasma(slab.rates, 1), slab.rates.stages.index((IRON, 2))
    dark = np.zeros((1, len(slab.rates.stages), MOST_EJECTED))

    def difference(kT):
        return np.diff(plasma.fractions(dark, np.array([kT]))[0, first : first + 2])[0]

    assert 8 < brentq(difference, 3, 30) < 12


def test_a_doppler_shift_keeps_photons_and_adds_four_theta(slab):
    energies, kT = slab.grids.energies, np.array([0.1, 2.0])
    line = np.tile(np.arange(energies.size) == np.searchsorted(energies, 0.5), (2, 1)) * 1.0
    shifted = Doppler(slab.grids, kT)(line)
    np.testing.assert_allclose(shifted.sum(axis=1), 1, 1e-12)
    # The next order, and Klein and Nishina's decline, are each 1% at most.
    np.testing.assert_allclose(shifted @ energies / (line @ energies) - 1, 4 * kT / 511, 0.015)


def test_a_stripped_surface_has_the_compton_temperature(slab):
    """A blackbody's is 0.958 of its own. The light that comes back is a little softer."""
    kT = solved(slab, 6.5, lambda lo, hi: bbodyrad(lo, hi, kT=2)).gas.kT[0]
    assert kT == pytest.approx(0.958 * 2, rel=0.04)


@pytest.mark.parametrize("iron", [0.5, 5])
def test_cold_gas_reflects_as_the_cold_disc_does(slab, iron):
    """Their atomic data differ, and the cold disc has no lines of nickel, argon or calcium."""
    solution, edges = solved(slab, 0, iron=iron), slab.grids.edges
    starts = np.searchsorted(edges, [3, 5.5, 7.2, 10, 20, 50, 100, 300])
    for inclination in (18, 60, 80):
        light = sum(slab.light(solution, np.cos(np.radians([inclination]))))[0]
        cold = reflection(edges, solution.source, inclination=inclination, iron=iron).I
        ours, exact = (np.add.reduceat(each, starts)[:-1] for each in (light, cold))
        np.testing.assert_allclose(ours, exact, 0.05)


@pytest.mark.parametrize(
    "log_xi",
    [3.1, *(pytest.param(x, marks=pytest.mark.slow) for x in (0, 0.75, 1.5, 2.25, 2.7, 3.7, 4.7))],
)
def test_energy_is_conserved(slab, log_xi):
    assert slab.energy_returned(solved(slab, log_xi)) == pytest.approx(1, abs=0.03)


def test_damaged_atomic_data_are_refused(tmp_path):
    with pytest.raises(ValueError, match="is missing"):
        read_ions(tmp_path)
    folder = shutil.copytree(public_files("atoms"), tmp_path / "a", copy_function=shutil.copyfile)
    (folder / "phfit.dat").write_text((folder / "phfit.dat").read_text()[:9000])
    with pytest.raises(ValueError, match="cut short"):
        read_ions(folder)


@pytest.mark.slow
def test_the_table_resumes_but_not_from_other_solutions(tmp_path, capfd):
    nodes = solutions.Nodes((3.2, 3.7), (0.0,), (0.6,), (2.8,), (0.85, 3.0))
    atoms, (first, second) = public_files("atoms"), solutions.cases_of(nodes)
    solutions.solve_all(atoms, tmp_path, nodes)
    expected, kept = solutions.read(tmp_path, second), first.path(tmp_path).stat().st_mtime_ns
    second.path(tmp_path).unlink()
    solutions.solve_all(atoms, tmp_path, nodes)
    assert capfd.readouterr().err.count("2 of 2 cases") == 2
    assert first.path(tmp_path).stat().st_mtime_ns == kept
    np.testing.assert_allclose(solutions.read(tmp_path, second).emitted, expected.emitted, 1e-5)
    with pytest.raises(ValueError, match="another solver"):
        solutions.solve_all(atoms, tmp_path, nodes._replace(level=(3.2, 3.8)))
