"""Each ion's excited levels and lines, from its ionization potential and the Rydberg formula.

The atomic data have no line list. A level of principal number n is bound by Ry z² / (n - δ)², with
Dirac's first correction. That puts the K lines of ions with one or two electrons within 0.2% of
their measured energies, and iron's L lines within about 2%. The many lines of an open shell are
taken together, as an unresolved transition array.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.constants import fine_structure
from scipy.special import exp1

from sherpa_thcomp.numerics.arrays import FloatArray

from .atoms import Fluorescence, Ion

RYDBERG = 13.605693e-3  # keV
# The quantum defects of s and p electrons, over the ratio of inner electrons to the core's charge.
_S_DEFECT, _P_DEFECT = 0.48, 0.17
# At this density, collisions empty the metastable 2s levels of the elements below this one. The
# critical density rises as about Z¹² (Porquet & Dubau 2000, A&AS 143, 495).
_METASTABLE_FROM = 18
# The rms widths in ln E: of the arrays of open L and M shells, and of a two-photon continuum.
_L_WIDTH, _M_WIDTH, _BROAD = 0.025, 0.08, 0.35
# Recombination is followed into this many shells. Those above are counted with the last.
SHELLS, _HIGHEST_SHELL = 4, 40


class Line(NamedTuple):
    """A transition to the ground state.

    Attributes
    ----------
    energy, width
        keV, and the rms in ln E of an array of lines.
    cascade
        The share of the recombinations to excited levels that end with it.
    oscillator
        Its oscillator strength; 0 if it is not resonant, and so is not trapped.
    collision
        The product of oscillator strength and Gaunt factor in van Regemorter's formula.
    photons
        How many photons share the energy.
    """

    energy: float
    width: float = 0.0
    cascade: float = 0.0
    oscillator: float = 0.0
    collision: float = 0.0
    photons: int = 1


def valence_shell(ion: Ion) -> int:
    """Return the principal number of the ground state's outer shell."""
    return 1 if ion.electrons <= 2 else 2 if ion.electrons <= 10 else 3


def _valence_electrons(ion: Ion) -> int:
    return ion.electrons - (0, 2, 10)[valence_shell(ion) - 1]


def binding(ion: Ion, n: int, defect: float = 0.0, j: float = 1.5) -> float:
    """Return the binding energy, keV, of an excited electron."""
    charge = ion.core_charge
    effective = n - min(defect * (ion.electrons - 1) / charge, 1.0)
    relativistic = 1 + (fine_structure * charge / n) ** 2 * (n / (j + 0.5) - 0.75)
    # The formula overbinds the first excited level of a few neutral atoms.
    return min(RYDBERG * (charge / effective) ** 2 * relativistic, 0.7 * ion.potential)


def _k_shell_lines(ion: Ion) -> list[Line]:
    """Return the Lyman series of one electron; or of two, with the lines w, x + y and z."""

    def upper(n: int, defect: float = 0.0, j: float = 1.5) -> float:
        return ion.potential - binding(ion, n, defect, j)

    metastable = 1 / (1 + (_METASTABLE_FROM / ion.z) ** 12)
    mixed = 1 - metastable
    if ion.electrons == 1:
        return [
            Line(upper(2), 0, 0.38 + 0.18 * mixed, 0.277, 0.083),
            Line(upper(2, j=0.5), 0, 0.19 + 0.09 * mixed, 0.139, 0.042),
            Line(upper(2, j=0.5), _BROAD, 0.27 * metastable, photons=2),
            Line(upper(3), 0, 0.10, 0.079, 0.018),
            Line(upper(4), 0, 0.035, 0.029, 0.006),
            Line(upper(6), 0.008, 0.025, 0.036, 0.007),
        ]
    return [
        Line(upper(2), 0, 0.17 + 0.06 * mixed, 0.72, 0.14),
        Line(upper(2, _P_DEFECT, 0.5), 0, 0.23 + 0.46 * mixed, 0, 0.04 + 0.06 * mixed),
        Line(upper(2, _S_DEFECT, 0.5), 0, 0.46 * metastable, 0, 0.06 * metastable),
        Line(upper(2, _P_DEFECT, 0.5), _BROAD, 0.06 * metastable, photons=2),
        Line(upper(3), 0, 0.05, 0.14, 0.025),
        Line(upper(4), 0, 0.018, 0.05, 0.009),
        Line(upper(6), 0.008, 0.012, 0.06, 0.01),
    ]


def _line_within_shell(ion: Ion) -> list[Line]:
    """Return the ultraviolet line that leaves n unchanged, such as 2s-2p, if there is one."""
    count, charge = _valence_electrons(ion), ion.core_charge + 1
    vacancies = 2 * valence_shell(ion) ** 2 - count
    if not vacancies:
        return []
    energy = (2.0e-3 if count == 1 else 4.0e-3) * charge
    # Hydrogen's 2s-2p dipole has a square of 27 Bohr radii squared, over the charge's square.
    from_2s = 9 * energy / RYDBERG / charge**2 * min(count, 2) * min(vacancies, 6) / 6
    oscillator = from_2s if valence_shell(ion) == 2 else 0.25 * min(count, vacancies)
    return [Line(min(energy, 0.7 * ion.potential), 0.15, 0, oscillator, oscillator)]


def _outer_shell_lines(ion: Ion) -> list[Line]:
    """Return the arrays from the next shell's s and d electrons, and from the shells above."""
    n, count = valence_shell(ion), _valence_electrons(ion)
    is_simple = ion.electrons in (3, 10)
    width = _M_WIDTH if n == 3 else _L_WIDTH / 2 if is_simple else _L_WIDTH
    top = ion.potential
    return [
        Line(top - binding(ion, n + 1, _S_DEFECT), width, 0.42, 0.03 * count, 0.06 * count),
        Line(top - binding(ion, n + 1), width, 0.42, 0.42 * count, 0.08 * count),
        Line(top - binding(ion, n + 2), width, 0.10, 0.10 * count, 0.02 * count),
        Line(top - binding(ion, n + 4), width, 0.06, 0.08 * count, 0.015 * count),
        *_line_within_shell(ion),
    ]


def lines_of(ion: Ion) -> list[Line]:
    """Return the ion's lines to its ground state. Their `cascade` shares add up to 1."""
    return _k_shell_lines(ion) if ion.electrons <= 2 else _outer_shell_lines(ion)


def subordinate_lines(ion: Ion) -> list[Line]:
    """Return the lines between excited levels. Here `cascade` is each one's share of the power."""
    n = valence_shell(ion)
    first, second, higher = (binding(ion, n + step) for step in (1, 2, 4))
    width = 0.003 if n == 1 else _L_WIDTH
    return [
        Line(max(first - second, second / 2), width, 0.5),
        Line(first - higher / 2, 0.06, 0.25),
        Line(second / 2, _BROAD, 0.25),
    ]


def satellite(parent: Ion) -> Line:
    """Return the line that stabilises a dielectronic recombination of `parent`.

    The captured electron screens the nucleus, so it lies just below the parent's resonance line.
    """
    resonance = max(lines_of(parent), key=lambda line: line.oscillator * line.energy)
    shift = 0.17 / parent.core_charge
    return Line(resonance.energy * (1 - shift), math.hypot(resonance.width, shift / 2))


def missing_fluorescence(ion: Ion, parent: Ion) -> list[Fluorescence]:
    """Return the K line of an ion with three electrons, which Kaastra & Mewe don't list.

    Its K vacancy leaves 1s2s, which can't eject an electron, and is a triplet three times in four.
    """
    _, intercombination, forbidden, *_ = lines_of(parent)
    line = forbidden if forbidden.cascade > intercombination.cascade else intercombination
    return [Fluorescence(line.energy, 0.75)]


def edges_of(ion: Ion) -> FloatArray:
    """Return the energies, keV, of the edges of recombination to the lowest `SHELLS` shells."""
    n = valence_shell(ion)
    return np.array([ion.potential, *(binding(ion, n + step) for step in range(1, SHELLS))])


def kramers(x: FloatArray) -> FloatArray:
    """Return x eˣ E₁(x), for a binding energy over kT. It is that energy over the photons' mean."""
    small = np.minimum(x, 500)
    return np.where(x > small, 1 - 1 / (x + 2), small * np.exp(small) * exp1(small))


def capture_shares(ion: Ion, kT: FloatArray) -> FloatArray:
    """Return the shares of radiative recombination, (temperatures, `SHELLS`), by Kramers' law."""
    lowest = valence_shell(ion)
    n = np.arange(lowest, _HIGHEST_SHELL)
    energies = np.array([ion.potential, *(binding(ion, each) for each in n[1:])])
    rates = kramers(energies / kT[:, None]) / n
    rates[:, 0] *= 1 - (_valence_electrons(ion) - 1) / (2 * lowest**2)
    return np.add.reduceat(rates, np.arange(SHELLS), axis=1) / rates.sum(axis=1, keepdims=True)
