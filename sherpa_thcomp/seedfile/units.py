"""The units of the numbers in a seed file."""

import re
import warnings
from typing import Any, NamedTuple

from astropy import units as u

from ..numerics.arrays import FloatArray
from ..physics.compton import HC
from .columns import SeedFileError

_HZ_PER_KEV = 2.417989242e17

# Spellings that Astropy doesn't know, in lower case. No seed is in meV or mHz.
_SPELLINGS = {unit.lower(): unit for unit in ("eV", "keV", "MeV", "GeV", "Hz", "GHz", "Jy", "W")}
_SPELLINGS |= dict.fromkeys(("a", "å", "aa", "ang", "angstrom", "angstroms"), "Angstrom")
_SPELLINGS |= dict.fromkeys(("ph", "phot", "photon", "photons"), "ph")
_SPELLINGS |= dict.fromkeys(("erg", "ergs"), "erg") | dict.fromkeys(("s", "sec"), "s")
_SPELLINGS |= {"cm": "cm", "m": "m", "nm": "nm"}


def parse_unit(text: Any) -> Any:
    """Return an Astropy unit from its name, in any letter case."""
    if isinstance(text, u.UnitBase):
        return text
    spelt = re.sub(r"[^\W\d_²³]+", lambda word: _SPELLINGS.get(word[0].lower(), word[0]), text)
    try:
        with warnings.catch_warnings(action="ignore"):
            return u.Unit(spelt.replace("·", " "))
    except (ValueError, TypeError):
        raise SeedFileError(
            f"the unit {text!r} is not understood: write it like 'keV' or 'ph/cm2/s/keV'"
        ) from None


def energy_unit(in_file: str, given: Any) -> Any:
    """Return the unit of an energy column, from the file or from the user."""
    found = [parse_unit(text) for text in (given, in_file) if text]
    if not found:
        raise SeedFileError(
            "its energies have no unit: give one with --seed-energy-unit (in Python, "
            "energy_unit=), such as keV, eV, Hz or Angstrom"
        )
    if found[0] != found[-1]:
        raise SeedFileError(f"its energies are in {found[1]}, not {found[0]}: leave the option out")
    if not found[0].is_equivalent((u.keV, u.Hz, u.m)):
        raise SeedFileError(f"{found[0]} is not a unit of energy, frequency or wavelength")
    return found[0]


class Measure(NamedTuple):
    """Photons per keV = scale × value × (E / keV)^power; or with no power, photons per bin."""

    power: int | None
    scale: float = 1.0

    def density(self, values: FloatArray, energy: FloatArray) -> FloatArray:
        """Return photons per keV."""
        assert self.power is not None
        return self.scale * values * energy ** float(self.power)


_DENSITIES = [
    (u.keV**-1, Measure(0)),
    (u.Hz**-1, Measure(0, _HZ_PER_KEV)),
    (u.Angstrom**-1, Measure(-2, HC)),
    (u.keV / u.Hz, Measure(-1, _HZ_PER_KEV)),
    (u.keV / u.Angstrom, Measure(-3, HC)),
    (u.keV, Measure(-2)),
    (u.one, Measure(-1)),
]
_WORDS = {"fe": Measure(-1), "efe": Measure(-2)}


def _of_unit(unit: Any, in_bins: bool) -> Measure | None:
    """Return what a unit measures, or None if it could mean two things."""
    counted = u.ph in unit.bases
    bare = unit / u.ph if counted else unit
    has_energy = any(base.is_equivalent((u.keV, u.W)) for base in bare.bases)
    for rate in (u.cm**-2 / u.s, u.s**-1, u.one):
        if bare.is_equivalent(rate) and not has_energy:
            # keV/keV cancels, so this is photons in a bin, or else F_E.
            return Measure(None, bare.to(rate)) if counted and in_bins else None
        for per, measure in _DENSITIES if rate != u.one else _DENSITIES[:1]:
            if bare.is_equivalent(rate * per):
                # In bins, an energy flux could be E·F_E or the bin's own.
                if in_bins and per == u.keV:
                    return None
                return measure._replace(scale=measure.scale * bare.to(rate * per))
    raise SeedFileError(f"{unit} is not a unit of a spectrum's photons, F_E or E·F_E")


def _of_word(word: str, in_bins: bool, wavelengths: bool) -> Measure | None:
    if word != "photons":
        return _WORDS.get(word)
    if wavelengths and not in_bins:
        return None  # Per keV, or per Å?
    return Measure(None if in_bins else 0)


def flux_measure(name: str, in_file: str, given: Any, in_bins: bool, wavelengths: bool) -> Measure:
    """Return what the spectrum's column measures, from its unit, the user, or its plain name."""
    chosen = None
    if given is not None:
        word = re.sub(r"[\s_*·-]", "", str(given).lower())
        is_word = word in ("photons", *_WORDS)
        chosen = (
            _of_word(word, in_bins, wavelengths)
            if is_word
            else _of_unit(parse_unit(given), in_bins)
        )
    unit = parse_unit(in_file) if in_file else None
    stated = _of_unit(unit, in_bins) if unit is not None else None
    if stated is not None:
        photons = {stated.power, chosen and chosen.power} <= {0, None} and given == "photons"
        if chosen is not None and chosen.power != stated.power and not photons:
            raise SeedFileError(f"its spectrum is in {unit}, not {given}: leave the option out")
        return stated
    if given is None:
        chosen = _of_word({"nufnu": "efe"}.get(name, name), in_bins, wavelengths)
    if chosen is None:
        raise SeedFileError(
            "it does not say what its spectrum measures: give --seed-flux (in Python, flux=) as "
            + ("a unit such as 'ph/cm2/s/Angstrom', or as " if wavelengths else "photons, ")
            + "fe or efe"
        )
    if unit is not None and chosen.power == -2 and unit.is_equivalent(u.keV / u.cm**2 / u.s):
        return chosen._replace(scale=unit.to(u.keV / u.cm**2 / u.s))
    return chosen
