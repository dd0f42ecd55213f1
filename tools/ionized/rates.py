"""The ions' cross-sections, rates and lines, as arrays on the cells and on a grid of temperatures.

Populations are indexed by `Rates.stages`: every element's ions in order, and then its bare nucleus.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.special import ndtr

from sherpa_thcomp.numerics.arrays import FloatArray

from . import levels
from .atoms import ELEMENTS, KELVIN, MOST_EJECTED, Fluorescence, Ion
from .grids import Grids
from .levels import RYDBERG, Line

# keV. The table's temperatures, which also bound the gas's.
TEMPERATURES = np.geomspace(5e3 / KELVIN, 300.0, 400)
# van Regemorter's rate, in cm³/s, is this times f ḡ (Ry / E) kT^-½ exp(-E / kT), with keV.
VAN_REGEMORTER = 8.629e-6 * 14.5 / np.sqrt(KELVIN)


class Emitters(NamedTuple):
    """Lines or edges: each one's stage, and its power by temperature, keV cm³/s."""

    stage: np.ndarray
    power: FloatArray


def at(table: FloatArray, kT: FloatArray) -> FloatArray:
    """Interpolate a table whose rows are the `TEMPERATURES`."""
    place = np.log(kT / TEMPERATURES[0]) / np.log(TEMPERATURES[1] / TEMPERATURES[0])
    row = np.clip(place.astype(int), 0, len(table) - 2)
    below = table[row]
    return below + (place - row)[:, None] * (table[row + 1] - below)


def profiles(grids: Grids, lines: list[Line]) -> sparse.csr_array:
    """Return the share of each line's power in each cell, shape (lines, cells).

    A narrow line is shared between two cells, so that it keeps its mean energy. The power of a
    line below the cells goes to the lowest.
    """
    log_edges, shares = np.log(grids.edges[1:-1]), np.zeros((len(lines), grids.energies.size))
    cells = np.arange(grids.energies.size)
    for row, line in zip(shares, lines, strict=True):
        centre = np.log(line.energy / line.photons)
        place = np.interp(centre, np.log(grids.energies), cells)
        if line.width > grids.log_widths[int(place)] / 2:
            row[:] = np.diff(ndtr((log_edges - centre) / line.width), prepend=0, append=1)
        else:
            row[:] = np.maximum(1 - np.abs(cells - place), 0)
    shares[shares < 1e-5] = 0
    return sparse.csr_array(shares / shares.sum(axis=1, keepdims=True))


def _recombination_light(ion: Ion, parent: Ion | None) -> tuple[FloatArray, list[tuple]]:
    """Return the power of the edges, and each line with its power, for each ion that recombines.

    Together they carry off the ionization potential and the electron's kinetic energy.
    """
    kT, edges, lines = TEMPERATURES, levels.edges_of(ion), levels.lines_of(ion)
    captures = ion.radiative_recombination(kT)[:, None] * levels.capture_shares(ion, kT)
    cascades, left = captures[:, 1:].sum(axis=1), captures[:, 1:] @ (ion.potential - edges[1:])
    last_step, powers = sum(line.cascade * line.energy for line in lines), []
    if parent:
        satellite, stabilised = levels.satellite(parent), np.zeros_like(kT)
        for resonance in ion.resonances:
            # Resonances well below the satellite come from the parent's ultraviolet lines.
            rate, energy = resonance.rate(kT), ion.potential + resonance.energy
            if resonance.energy > satellite.energy / 3:
                stabilised += rate * min(satellite.energy, energy)
                energy = max(energy - satellite.energy, 0)
            cascades += rate * min(energy / last_step, 1)
            left += rate * energy
        powers.append((satellite, np.maximum(stabilised, 0)))
    cascades = np.clip(cascades, 0, np.maximum(left, 0) / last_step)
    left = np.maximum(left - cascades * last_step, 0)
    powers += [(line, cascades * line.cascade * line.energy) for line in lines if line.cascade]
    powers += [(line, left * line.cascade) for line in levels.subordinate_lines(ion)]
    return captures * edges / levels.kramers(edges / kT[:, None]), powers


def _excitation_power(line: Line) -> FloatArray:
    """Return the power of the collisions that excite a line. Fast electrons add a logarithm."""
    x = line.energy / TEMPERATURES
    gaunt = 1 + np.log1p(1 / x)
    return VAN_REGEMORTER * line.collision * gaunt * RYDBERG / np.sqrt(TEMPERATURES) * np.exp(-x)


class Rates:
    """The atomic data, as arrays.

    Attributes
    ----------
    stages : list of (int, int)
        The atomic number and the electrons of each population.
    cross_sections : (subshells, cells)
        cm², averaged over each cell.
    subshell_stage : (subshells,)
    beyond : sparse (stages × `MOST_EJECTED`, subshells)
        The chances that ionizing a subshell takes its stage more than 0, 1, ... stages up.
    absorption : (stages, cells)
        The sum of a stage's cross-sections.
    fluorescence : sparse (subshells, cells)
        keV for each ionization.
    recombination, collisional_ionization : (temperatures, stages)
        cm³/s: into a stage, and out of it.
    edges, edge_energies
        The recombination continua.
    lines, line_list, line_absorber, line_profiles
        The lines; and the stage whose ground state traps each.
    """

    def __init__(self, ions: list[Ion], grids: Grids) -> None:
        self.grids = grids
        self.stages = [(z, electrons) for z in ELEMENTS for electrons in range(z, -1, -1)]
        self._index = {stage: index for index, stage in enumerate(self.stages)}
        self._ions = {(ion.z, ion.electrons): ion for ion in ions}
        self._tabulate_subshells()
        self._tabulate_collisions()
        self._tabulate_emission()

    def _fluorescence(self, ion: Ion, index: int) -> list[Fluorescence]:
        if ion.electrons == 3 and index == 0:
            return levels.missing_fluorescence(ion, self._ions[ion.z, 2])
        return ion.subshells[index].fluorescence

    def _tabulate_subshells(self) -> None:
        edges, widths = self.grids.edges, self.grids.log_widths
        cross_sections, stages, fluorescence = [], [], []
        count = sum(len(ion.subshells) for ion in self._ions.values())
        beyond = sparse.lil_array((len(self.stages) * MOST_EJECTED, count))
        for key, ion in self._ions.items():
            for index, subshell in enumerate(ion.subshells):
                lower = np.clip(subshell.threshold, edges[:-1], edges[1:])
                above = np.log(edges[1:] / lower) / widths
                cross_sections.append(above * subshell.cross_section(np.sqrt(lower * edges[1:])))
                chances = np.cumsum(subshell.ejected[::-1])[::-1][: ion.electrons]
                first = self._index[key] * MOST_EJECTED
                beyond[first : first + chances.size, [len(stages)]] = chances[:, None]
                stages.append(self._index[key])
                # The ultraviolet lines that follow Auger decays are trapped, and count as heat.
                lines = self._fluorescence(ion, index)
                lines = [line for line in lines if line.energy > ion.potential]
                shares = profiles(self.grids, [Line(line.energy) for line in lines])
                fluorescence.append(np.array([e * photons for e, photons in lines]) @ shares)
        self.cross_sections, self.subshell_stage = np.array(cross_sections), np.array(stages)
        self.beyond, self.fluorescence = beyond.tocsr(), sparse.csr_array(np.array(fluorescence))
        self.absorption = np.zeros((len(self.stages), widths.size))
        np.add.at(self.absorption, self.subshell_stage, self.cross_sections)

    def _tabulate_collisions(self) -> None:
        kT = TEMPERATURES
        self.recombination = np.ones((kT.size, len(self.stages)))
        self.collisional_ionization = np.zeros_like(self.recombination)
        for key, ion in self._ions.items():
            # A few of the fits have negative terms, which win far outside their range.
            dielectronic = np.maximum(sum(each.rate(kT) for each in ion.resonances), 0)
            self.recombination[:, self._index[key]] = ion.radiative_recombination(kT) + dielectronic
            self.collisional_ionization[:, self._index[key]] = ion.collisional_ionization(kT)

    def _tabulate_emission(self) -> None:
        edges, rows = [], []
        for (z, electrons), ion in self._ions.items():
            own = self._index[z, electrons]
            of_edges, of_lines = _recombination_light(ion, self._ions.get((z, electrons - 1)))
            pairs = zip(levels.edges_of(ion), of_edges.T, strict=True)
            edges += [(energy, own + 1, power) for energy, power in pairs]
            rows += [(line, own, own + 1, power) for line, power in of_lines]
            excited = [line for line in levels.lines_of(ion) if line.collision]
            rows += [(line, own, own, _excitation_power(line)) for line in excited]
        energies, stages, powers = map(np.array, zip(*edges, strict=True))
        self.edge_energies, self.edges = energies, Emitters(stages, powers.T.copy())
        lines, absorbers, stages, powers = zip(*rows, strict=True)
        self.line_list, self.line_absorber = list(lines), np.array(absorbers)
        self.lines = Emitters(np.array(stages), np.array(powers).T.copy())
        self.line_profiles = profiles(self.grids, self.line_list)
