"""A fit's results as text for the terminal."""

from pathlib import Path
from typing import Any


def _range(entry: dict[str, Any]) -> str:
    match entry["interval"]:
        case None:
            return "frozen" if entry["frozen"] else ""
        case (None, None):
            return "unconstrained"
        case (low, None):
            return f"> {low:.5g}"
        case (None, high):
            return f"< {high:.5g}"
    return "{:.5g} to {:.5g}".format(*entry["interval"])


def _chance(chance: float | None) -> str:
    if chance is None:
        return ""
    # So far out, only the distribution's mean and spread are known, and not its tail.
    return f"; the chance of so much is {f'{chance:.2g}' if chance > 1e-6 else 'under 1e-6'}"


def _cloud(derived: dict[str, float]) -> str:
    if "tail_electrons" not in derived:
        return "tau = {tau:.4g}, Gamma = {gamma:.4g}, y = {y:.4g}".format(**derived)
    electrons, energy = 100 * derived["tail_electrons"], 100 * derived["tail_energy"]
    return f"the tail has {electrons:.3g}% of the electrons, and {energy:.3g}% of their energy"


def summary(results: dict[str, Any]) -> str:
    """Return the results as text for the terminal."""
    heading = f"{results['sigma']:g} sigma" if results["sigma"] else ""
    entries = results["parameters"]
    names, units = max(10, *map(len, entries)), max(4, *(len(e["unit"]) for e in entries.values()))
    lines = [results["model"]]
    if results["abundances"]:
        lines.append(f"tbabs with {results['abundances']} abundances")
    for spectrum in results["spectra"]:
        low, high = spectrum["fitted_band"]
        line = f"{Path(spectrum['pha']).name}: fitted over {low:.4g}-{high:.4g} keV"
        if len(results["spectra"]) > 1:
            line += "; {statistic} = {statistic_value:.2f} in {bins} bins".format(**spectrum)
        lines.append(line)
    statistic = " + ".join(dict.fromkeys(spectrum["statistic"] for spectrum in results["spectra"]))
    lines += [
        f"{statistic} = {results['statistic_value']:.2f} for {results['dof']} dof"
        + _chance(results["chance"]),
        "",
        f"{'parameter':<{names}} {'value':>11}  {'':<{units}}  {heading}",
    ]
    for name, e in entries.items():
        lines.append(f"{name:<{names}} {e['value']:>11.5g}  {e['unit']:<{units}}  {_range(e)}")
    lines += ["", _cloud(results["derived"])]
    if (slope := results["slope"])["index"] is not None:
        text = "slope of the Comptonized light in {:.4g}-{:.4g} keV = {index:.3f}"
        lines.append(text.format(*slope["band_keV"], **slope))
    if "amplification" in results["derived"]:
        text = "amplification = {amplification:.4g}; the disc gets {disc_fraction:.1%} of the power"
        lines.append(text.format(**results["derived"]))
    for flux in results["flux_erg_cm2_s"]:
        line = "flux in {:.4g}-{:.4g} keV = {observed:.4g} erg/cm2/s".format(
            *flux["band_keV"], **flux
        )
        if "nH" in results["parameters"]:
            line += f" ({flux['unabsorbed']:.4g} unabsorbed)"
        lines.append(line)
    if measured := results["polarization"]:
        text = (
            "polarization in {:.4g}-{:.4g} keV = {degree:.2f} +/- {degree_error:.2f}% "
            "at {angle:.1f} +/- {angle_error:.1f} deg; "
            "model {model_degree:.2f}% at {model_angle:.1f} deg"
        )
        lines.append(text.format(*measured["band_keV"], **measured))
    return "\n".join(line.rstrip() for line in lines + [f"note: {n}" for n in results["notes"]])
