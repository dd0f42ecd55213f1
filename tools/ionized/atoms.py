"""Published fits to atomic data, read from a folder of the files that Cloudy distributes.

===================================  ==========================================================
``phfit.dat``                        photoionization: Verner & Yakovlev 1995, A&AS 109, 125
``badnell_rr.dat``, ``badnell_dr.dat``  recombination: Badnell 2006, ApJS 167, 334; Badnell et al.
                                     2003, A&A 406, 1151
``rad_rec.dat``                      the power laws that Verner collected, for the other ions
``mazzotta_etal_dr.dat``             likewise: Mazzotta et al. 1998, A&AS 133, 403
``coll_ion.dat``                     collisional ionization: Voronov 1997, ADNDT 65, 1
``mewe_fluor.dat``, ``mewe_nelectron.dat``  decay of vacancies: Kaastra & Mewe 1993, A&AS 97, 443
===================================  ==========================================================
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sherpa_thcomp.numerics.arrays import FloatArray

KELVIN = 1.160451812e7  # in a keV
IRON = 26
# Atomic number: symbol, and 12 + log10 of the abundance. They are the cold disc's, from Anders &
# Grevesse 1989. The elements that are left out give under 2% of its absorption.
ELEMENTS = {
    1: ("H", 12.0), 2: ("He", 10.99), 6: ("C", 8.56), 7: ("N", 8.05), 8: ("O", 8.93),
    10: ("Ne", 8.09), 12: ("Mg", 7.58), 14: ("Si", 7.55), 16: ("S", 7.21), 18: ("Ar", 6.56),
    20: ("Ca", 6.36), IRON: ("Fe", 7.67), 28: ("Ni", 6.25),
}  # fmt: skip
# The subshells are 1s, 2s, 2p, 3s, 3p, 3d and 4s.
_ORBITAL_MOMENTA = (0, 0, 1, 0, 1, 2, 0)
# Kaastra & Mewe's vacancies K, L1, L2 and L3: the subshell, and its share of the electrons there.
_VACANCIES = {1: (0, 1.0), 2: (1, 1.0), 3: (2, 1 / 3), 4: (2, 2 / 3)}
MOST_EJECTED = 10


class Fluorescence(NamedTuple):
    """A line's energy, keV, and its photons for each ionization of a subshell."""

    energy: float
    photons: float


class Subshell(NamedTuple):
    """The photoionization of one subshell, and what follows it.

    `ejected` holds the chances that 1, 2, ... electrons leave in all. The fields from `scale` on
    are Verner & Yakovlev's E_0, σ_0, y_a, P and y_w, in keV and cm².
    """

    index: int
    ejected: FloatArray
    fluorescence: list[Fluorescence]
    threshold: float
    scale: float
    sigma: float
    y_a: float
    power: float
    y_w: float

    def cross_section(self, energy: FloatArray) -> FloatArray:
        """Return cm², for energies in keV that are above the threshold."""
        y, q = energy / self.scale, 5.5 + _ORBITAL_MOMENTA[self.index] - self.power / 2
        shape = ((y - 1) ** 2 + self.y_w**2) * y**-q * (1 + np.sqrt(y / self.y_a)) ** -self.power
        return self.sigma * shape


class Resonance(NamedTuple):
    """A term of dielectronic recombination: strength × kT^-1.5 exp(-energy / kT), with keV."""

    strength: float
    energy: float

    def rate(self, kT: FloatArray) -> FloatArray:
        """Return cm³/s."""
        return self.strength * kT**-1.5 * np.exp(-self.energy / kT)


class Ion(NamedTuple):
    """An ion with at least one electron: how it is ionized, and how recombination makes it."""

    z: int
    electrons: int
    subshells: list[Subshell]
    radiative_fit: list[float]
    resonances: list[Resonance]
    collisional_fit: list[float]

    @property
    def core_charge(self) -> int:
        """The charge that the outermost electron sees from afar."""
        return self.z - self.electrons + 1

    @property
    def potential(self) -> float:
        """The ionization potential, keV."""
        return min(subshell.threshold for subshell in self.subshells)

    def radiative_recombination(self, kT: FloatArray) -> FloatArray:
        """Return the rate coefficient, cm³/s, of the radiative recombination that makes the ion."""
        kelvin = kT * KELVIN
        if len(self.radiative_fit) == 2:
            return self.radiative_fit[0] * (kelvin / 1e4) ** -self.radiative_fit[1]
        a, b, t0, t1, c, t2 = [*self.radiative_fit, 0.0, 0.0][:6]
        b, low, high = b + c * np.exp(-t2 / kelvin), np.sqrt(kelvin / t0), np.sqrt(kelvin / t1)
        return a / (low * (1 + low) ** (1 - b) * (1 + high) ** (1 + b))

    def collisional_ionization(self, kT: FloatArray) -> FloatArray:
        """Return the rate coefficient, cm³/s."""
        electron_volts, p, a, x, k = self.collisional_fit
        u = electron_volts / 1000 / kT
        return a * (1 + p * np.sqrt(u)) * u**k * np.exp(-u) / (x + u)


def _rows(path: Path) -> Iterator[list[float]]:
    """Yield the lines that hold only numbers."""
    for line in path.read_text().splitlines():
        try:
            numbers = [float(word) for word in line.split()]
        except ValueError:
            continue
        if numbers:
            yield numbers


def _first_table(path: Path, columns: int) -> Iterator[list[float]]:
    """Yield the rows of so many columns, up to the -1 that ends the file's first table."""
    for row in _rows(path):
        if row[0] == -1:
            return
        if len(row) == columns:
            yield row


# The tables below are by (atomic number, electrons) of the ion that is ionized, or that is made.
_Key = tuple[float, float]


def _radiative_fits(folder: Path) -> dict[_Key, list[float]]:
    older = {(z + 1, n + 1): fit for n, z, *fit in _first_table(folder / "rad_rec.dat", 4)}
    rows = _rows(folder / "badnell_rr.dat")
    return older | {(z, n + 1): fit for z, n, level, _, *fit in rows if level == 1}


def _resonances(folder: Path) -> dict[_Key, list[Resonance]]:
    numbers, found = {symbol: z for z, (symbol, _) in ELEMENTS.items()}, {}
    text = (folder / "mazzotta_etal_dr.dat").read_text()
    for symbol, stage, rest in re.findall(r"^([A-Z][a-z]?) *(\d+)\s(.*)$", text, re.MULTILINE):
        if z := numbers.get(symbol):
            terms = np.array(rest.split(), float).reshape(2, -1).T
            found[z, z + 2 - int(stage)] = [Resonance(c / 1000**1.5, e / 1000) for c, e in terms]
    # Each ion has a row of strengths, and further down a row of energies.
    rows = defaultdict(list)
    for z, n, level, _, *values in _rows(folder / "badnell_dr.dat"):
        if level == 1:
            rows[z, n + 1].append(values)
    for key, (strengths, energies) in rows.items():
        terms = zip(strengths, energies, strict=True)
        found[key] = [Resonance(c / KELVIN**1.5, e / KELVIN) for c, e in terms]
    return found


def _subshells(folder: Path) -> dict[_Key, list[Subshell]]:
    ejected = {
        (z, z + 1 - stage, shell - 1): np.array(chances) / sum(chances)
        for z, stage, shell, _, *chances in _rows(folder / "mewe_nelectron.dat")
    }
    lines = defaultdict(list)
    for z, stage, vacancy, _, _, electron_volts, photons in _rows(folder / "mewe_fluor.dat"):
        if vacancy in _VACANCIES:
            index, share = _VACANCIES[int(vacancy)]
            line = Fluorescence(electron_volts / 1000, share * photons)
            lines[z, z + 1 - stage, index].append(line)
    found, just_one = defaultdict(list), np.eye(MOST_EJECTED)[0]
    for index, n, z, threshold, scale, megabarns, *shape in _first_table(folder / "phfit.dat", 9):
        key = (z + 1, n + 1, index)
        fit = (threshold / 1000, scale / 1000, megabarns * 1e-18, *shape)
        found[key[:2]].append(Subshell(int(index), ejected.get(key, just_one), lines[key], *fit))
    return found


def read_ions(folder: Path) -> list[Ion]:
    """Return the ions of `ELEMENTS`, each from its atom up to the one with a single electron."""
    try:
        subshells, radiative = _subshells(folder), _radiative_fits(folder)
        resonances, rows = _resonances(folder), _first_table(folder / "coll_ion.dat", 7)
        collisional = {(z + 1, n + 1): fit for n, z, *fit in rows}
    except FileNotFoundError as error:
        raise ValueError(
            f"{error.filename} is missing. Give the data folder of Cloudy's source, which has it."
        ) from None
    keys = [(z, electrons) for z in ELEMENTS for electrons in range(z, 0, -1)]
    tables = {"phfit.dat": subshells, "badnell_rr.dat": radiative, "coll_ion.dat": collisional}
    for name, table in tables.items():
        for z, electrons in keys:
            if (z, electrons) not in table:
                raise ValueError(
                    f"{folder / name} has no row for {ELEMENTS[z][0]} with {electrons} electrons. "
                    "It may be cut short: take a fresh copy from Cloudy's source."
                )
    return [
        Ion(*key, subshells[key], radiative[key], resonances.get(key, []), collisional[key])
        for key in keys
    ]
