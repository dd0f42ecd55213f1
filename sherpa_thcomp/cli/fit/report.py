"""The result of a fit: intervals, fluxes and notes, as text, JSON, a plot and a script."""

import json
import math
from argparse import Namespace
from pathlib import Path
from typing import Any

from tqdm.auto import tqdm

from ... import __version__
from ...common.parameters import EXACT_TAU
from .. import outputs
from .data import Spectrum
from .model import Parameters
from .session import Session

FORMAT, FORMAT_VERSION = "THCOMP-FIT", 1

Interval = tuple[float | None, float | None]


def _interval(ui: Any, par: Any) -> Interval:
    """Return a parameter's confidence bounds; None where the data set none within its limits."""
    ui.conf(par)
    found = ui.get_conf_results()
    steps = (found.parmins[0], found.parmaxes[0])
    low, high = (None if step is None else float(found.parvals[0] + step) for step in steps)
    margin = 1e-6 * abs(par.val)
    return (
        low if low is not None and low > par.hard_min + margin else None,
        high if high is not None and high < par.hard_max - margin else None,
    )


def _intervals(
    session: Session, pars: list[Any], sigma: float, notes: list[str]
) -> dict[str, Interval]:
    ui, reduced = session.ui, session.ui.get_fit_results().rstat
    if sigma and reduced is not None and reduced > ui.get_conf_opt("max_rstat"):
        notes.append(f"the fit is too poor for intervals: the reduced statistic is {reduced:.3g}")
    elif sigma:
        session.do("set_conf_opt", "sigma", sigma)
        session.lines.append("ui.conf()")
        # A search can come upon a better minimum, which outdates the intervals before it.
        for _ in range(3):
            before = ui.calc_stat()
            bar = tqdm(pars, "intervals", leave=False, disable=None)
            found = {par.fullname: _interval(ui, par) for par in bar}
            if ui.calc_stat() > before - 0.01:
                return found
            ui.fit()
        notes.append("no intervals: searching for them keeps finding better fits")
    return {}


def gather(
    session: Session, arguments: Namespace, spectra: list[Spectrum], parameters: Parameters
) -> dict[str, Any]:
    """Return everything that is reported, as it goes into the JSON file."""
    from ...models import energy_flux

    ui, notes = session.ui, []
    if not ui.get_fit_results().succeeded:
        notes.append(f"the fit did not converge ({ui.get_fit_results().message}): try other values")
    free = [par for par in parameters.by_name.values() if not par.frozen]
    intervals = _intervals(session, free, arguments.sigma, notes)
    kernel = ui.get_model_component("th")
    derived = kernel.derived()
    if arguments.model != "thcompexact":
        if not (expected := kernel.expected_error()).trusted:
            notes.append(str(expected))
    elif derived.tau in (EXACT_TAU.minimum, EXACT_TAU.maximum):
        notes.append("tau is at the edge of thcompexact's range, so Gamma_tau may not be the index")

    first = ui.get_data_plot(1)
    low, high = spectra[0].band or (0, math.inf)
    fitted_band = (max(float(first.xlo.min()), low, 1e-6), min(float(first.xhi.max()), high))
    fluxes = [
        {
            "band_keV": list(band),
            "observed": energy_flux(ui.get_source(1), *band),
            "unabsorbed": energy_flux(kernel(ui.get_model_component("seed")), *band),
        }
        for band in arguments.flux_band or [fitted_band]
    ]
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "creator": f"sherpa_thcomp {__version__}",
        "spectra": [vars(s) | {"band": _finite(s.band)} for s in spectra],
        "model": ui.get_source(1).name,
        "statistic": ui.get_stat_name(),
        "statistic_value": float(ui.calc_stat()),
        "dof": int(ui.get_fit_results().dof),
        "sigma": arguments.sigma,
        "parameters": {
            name: {
                "value": float(par.val),
                "unit": par.units,
                "frozen": bool(par.frozen),
                "interval": intervals.get(par.fullname),
            }
            for name, par in parameters.by_name.items()
        },
        "derived": derived._asdict(),
        "flux_erg_cm2_s": fluxes,
        "notes": notes,
    }


def _finite(band: tuple[float, float] | None) -> Interval | None:
    return band and (band[0], band[1] if math.isfinite(band[1]) else None)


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


def summary(results: dict[str, Any]) -> str:
    """Return the results as text for the terminal."""
    heading = f"{results['sigma']:g} sigma" if results["sigma"] else ""
    lines = [
        results["model"],
        f"{results['statistic']} = {results['statistic_value']:.2f} for {results['dof']} dof",
        "",
        f"{'parameter':<10} {'value':>11}  {'':<4}  {heading}",
    ]
    for name, entry in results["parameters"].items():
        lines.append(f"{name:<10} {entry['value']:>11.5g}  {entry['unit']:<4}  {_range(entry)}")
    lines += ["", "tau = {tau:.4g}, Gamma = {gamma:.4g}, y = {y:.4g}".format(**results["derived"])]
    for flux in results["flux_erg_cm2_s"]:
        line = "flux in {:.4g}-{:.4g} keV = {observed:.4g} erg/cm2/s".format(
            *flux["band_keV"], **flux
        )
        if "nH" in results["parameters"]:
            line += f" ({flux['unabsorbed']:.4g} unabsorbed)"
        lines.append(line)
    return "\n".join(line.rstrip() for line in lines + [f"note: {n}" for n in results["notes"]])


def write(session: Session, arguments: Namespace, results: dict[str, Any]) -> None:
    """Write the JSON, the script and the plot, as far as they were asked for."""
    texts = {
        arguments.json: json.dumps(results, indent=2),
        arguments.script: "\n".join(session.lines),
    }
    for path, text in texts.items():
        if path:
            with outputs.writing(path, arguments) as temporary:
                temporary.write_text(text + "\n", encoding="utf-8")
    if arguments.plot:
        outputs.save_figure(_figure(session.ui, results), arguments)


def _figure(ui: Any, results: dict[str, Any]) -> Any:
    figure, (top, bottom) = outputs.new_figure(2, 1, sharex=True, height_ratios=(3, 1))
    statistic = ui.get_stat_name()
    if not statistic.startswith("chi2"):
        # Likelihoods have no error bars. These serve the plot only, which needs net counts.
        ui.set_stat("chi2gehrels")
    for number, spectrum in enumerate(results["spectra"], 1):
        if statistic == "wstat":
            ui.subtract(number)
        plot = ui.get_fit_plot(number)
        points, model = plot.dataplot, plot.modelplot.y
        energy, half_width = (points.xlo + points.xhi) / 2, abs(points.xhi - points.xlo) / 2
        style = {"xerr": half_width, "fmt": ".", "color": f"C{number - 1}", "linewidth": 0.8}
        label = Path(spectrum["pha"]).name.replace("$", r"\$")
        top.errorbar(energy, points.y, points.yerr, label=label, **style)
        top.plot(energy, model, color="k", linewidth=1, zorder=3)
        bottom.errorbar(energy, (points.y - model) / points.yerr, 1, **style)
    top.set(xscale="log", yscale="log", ylabel="Counts s$^{-1}$ keV$^{-1}$", title=results["model"])
    top.legend()
    bottom.axhline(0, color="k", linewidth=1)
    bottom.set(xlabel="Energy (keV)", ylabel="Residual (σ)")
    return figure
