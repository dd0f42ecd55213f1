"""A fit's results as text for the terminal."""

from pathlib import Path
from typing import Any

_KILOPARSEC = 3.0856775814913674e21  # cm


def _bounds(interval: Any, form: str = ".5g") -> str:
    low, high = interval
    if low is None:
        return "unconstrained" if high is None else f"< {high:{form}}"
    return f"> {low:{form}}" if high is None else f"{low:{form}} to {high:{form}}"


def _range(entry: dict[str, Any]) -> str:
    if entry["interval"]:
        return _bounds(entry["interval"])
    return f"= {entry['link']}" if entry["link"] else "frozen" if entry["frozen"] else ""


def _value(value: float | None, interval: Any, factor: float = 1.0, form: str = ".4g") -> str:
    """Return a derived value, with its interval if it has one."""
    if value is None:
        return "undefined"
    if not interval or interval[0] == interval[1] == value:
        return f"{factor * value:{form}}"
    scaled = [end and factor * end for end in interval]
    return f"{factor * value:{form}} ({_bounds(scaled, form)})"


def _chance(chance: float | None) -> str:
    if chance is None:
        return ""
    # So far out, only the distribution's mean and spread are known, and not its tail.
    return f"; the chance of so much is {f'{chance:.2g}' if chance > 1e-6 else 'under 1e-6'}"


def _of_cloud(results: dict[str, Any]) -> list[str]:
    def derived(name: str, factor: float = 1.0, form: str = ".4g") -> str:
        return _value(results["derived"][name], results["derived_intervals"][name], factor, form)

    lines = []
    if "y" in results["derived"]:
        lines.append(f"tau = {derived('tau')}, Gamma = {derived('gamma')}, y = {derived('y')}")
    if "tail_energy" in results["derived"]:
        electrons, energy = (derived(f"tail_{of}", 100, ".3g") for of in ("electrons", "energy"))
        lines.append(f"the tail has {electrons}% of the electrons, and {energy}% of their energy")
    if (slope := results["slope"])["index"] is not None:
        text = "slope of the Comptonized light in {:.4g}-{:.4g} keV = {index:.3f}"
        lines.append(text.format(*slope["band_keV"], **slope))
    if "amplification" in results["derived"]:
        share = derived("disc_fraction", 100, ".1f")
        lines.append(
            f"amplification = {derived('amplification')}; the disc gets {share}% of the power"
        )
    return lines


def _of_light(results: dict[str, Any]) -> list[str]:
    lines = []
    for name, key, unit in (
        ("flux", "flux_erg_cm2_s", "erg/cm2/s"),
        ("luminosity", "luminosity_erg_s", "erg/s"),
    ):
        for each in results[key]:
            seen, unabsorbed = (
                _value(each[k], each[f"{k}_interval"]) for k in ("observed", "unabsorbed")
            )
            low, high = each["band_keV"]
            line = f"{name} in {low:.4g}-{high:.4g} keV = {seen} {unit}"
            lines.append(line + f"; unabsorbed, {unabsorbed}" * (seen != unabsorbed))
    if results["distance_cm"]:
        lines.append(f"luminosity distance = {results['distance_cm'] / _KILOPARSEC:.5g} kpc")
    if strength := results["reflection_strength"]:
        lines.append(f"reflection strength in 20-40 keV = {_value(*strength.values())}")
    for name, width in results["equivalent_width_keV"].items():
        lines.append(
            f"equivalent width of {name} = {_value(width['value'], width['interval'], 1e3)} eV"
        )
    return lines


def _of_contour(contour: dict[str, Any]) -> list[str]:
    """Return a map, with a digit for each point within the 68%, 90% or 99% contour."""

    def mark(rise: float | None) -> str:
        return next(
            (
                m
                for m, top in (("1", 2.3), ("2", 4.61), ("3", 9.21))
                if rise is not None and rise < top
            ),
            ".",
        )

    (across, up), x = contour["names"], contour["x"]
    rows = [
        f"{y:>11.5g}  {' '.join(map(mark, row))}"
        for y, row in zip(contour["y"], contour["rise"], strict=True)
    ]
    key = "1, 2 and 3 are within 68%, 90% and 99%"
    title = f"{up} against {across} from {x[0]:.5g} to {x[-1]:.5g}; {key}"
    return ["", title, *rows[::-1]]


def _of_posterior(posterior: dict[str, Any]) -> list[str]:
    width = max(map(len, posterior["parameters"]))
    return ["", posterior["verdict"]] + [
        f"{name:<{width}}  {_value(each['median'], each['interval'], form='.5g')}; "
        f"prior {each['prior']}"
        for name, each in posterior["parameters"].items()
    ]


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
    lines += ["", *_of_cloud(results), *_of_light(results)]
    if measured := results["polarization"]:
        text = (
            "polarization in {:.4g}-{:.4g} keV = {degree:.2f} +/- {degree_error:.2f}% "
            "at {angle:.1f} +/- {angle_error:.1f} deg; "
            "model {model_degree:.2f}% at {model_angle:.1f} deg"
        )
        lines.append(text.format(*measured["band_keV"], **measured))
    for contour in results.get("contours", ()):
        lines += _of_contour(contour)
    if results.get("posterior"):
        lines += _of_posterior(results["posterior"])
    return "\n".join(line.rstrip() for line in lines + [f"note: {n}" for n in results["notes"]])
