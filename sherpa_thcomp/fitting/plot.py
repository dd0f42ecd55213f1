"""The figure of a fit."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..figures import new_figure, plain_ticks
from ..numerics.arrays import FloatArray
from . import display, polarization
from .sources import Parameters, holding

if TYPE_CHECKING:
    from ..ogip import LoadedSpectrum

_DASHES = ("--", "-.", ":")
_CURVE_BINS = 600
# For the detectors. The components' curves have Matplotlib's last four.
_COLOURS = ("C0", "C1", "C2", "C3", "C4", "C5", "navy", "gold", "teal", "magenta", "lime", "maroon")
# For Stokes I, Q and U.
_MARKERS = (".", "o", "s")


def _parts_of_seed(
    photons: Callable[[], FloatArray], pars: dict[str, Any]
) -> dict[str, FloatArray]:
    """Return the Comptonized, the reflected and the uncovered light, from the seed's in all."""
    covered = float(pars["cov_frac"].val)
    with holding({pars["cov_frac"]: 1.0}):
        whole = covered * photons()
        with holding({pars["rel_refl"]: 0.0} if "rel_refl" in pars else {}):
            comptonized = covered * photons()
    with holding({pars["cov_frac"]: 0.0}):
        uncovered = (1 - covered) * photons()
    return {"Comptonized": comptonized, "reflected": whole - comptonized, "bare seed": uncovered}


def _components(source: Any, edges: FloatArray, parameters: Parameters) -> dict[str, FloatArray]:
    """Return the photons of each term of the sum, by making the others dark."""
    pars, photons = parameters.by_name, partial(source, edges[:-1], edges[1:])
    norms = {"seed": pars["norm"]} | {name: pars[f"{name}.norm"] for name in parameters.added}
    curves: dict[str, FloatArray] = {}
    for name in norms:
        with holding({norm: 0.0 for other, norm in norms.items() if other != name}):
            curves |= _parts_of_seed(photons, pars) if name == "seed" else {name: photons()}
    curves = {name: curve for name, curve in curves.items() if curve.any()}
    return curves if len(curves) > 1 else {}


def _points(ax: Any, bins: display.Binned, unit: FloatArray, style: dict[str, Any]) -> FloatArray:
    """Plot the data in some unit, the faint ones as upper limits. Return all that must show.

    A bin that is significantly negative limits nothing, so it is a cross at the foot of the plot.
    """
    is_negative = bins.net < -2 * bins.error
    is_limit = (bins.net < bins.error) & ~is_negative
    values = unit * np.where(is_limit, np.maximum(bins.net, 0) + 2 * bins.error, bins.net)
    values[is_negative] = np.nan
    errors = np.where(is_limit, 0.3 * values, unit * bins.error)
    ax.errorbar(bins.energy, values, errors, bins.reach, uplims=is_limit, **style)
    if (energies := bins.energy[is_negative]).size:
        look = {"color": style["color"], "transform": ax.get_xaxis_transform()}
        ax.plot(energies, np.full(energies.size, 0.03), "x", label="below -2σ", **look)
    return np.r_[np.maximum(values - errors, values / 2), values + errors * ~is_limit]


def _legend(figure: Any) -> None:
    """Add the legend below the plots, in as many columns as fit, and make room for it."""
    entries = {
        label: handle
        for ax in figure.axes
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    for columns in (3, 2, 1):
        look = {"loc": "outside lower center", "fontsize": "small", "frameon": False}
        legend = figure.legend(entries.values(), entries, ncols=columns, **look)
        if (extent := legend.get_window_extent()).width < figure.bbox.width or columns == 1:
            break
        legend.remove()
    figure.set_figheight(figure.get_figheight() + extent.height / figure.dpi)


def _frame(ax: Any, label: str, shown: Sequence[FloatArray]) -> None:
    values = np.concatenate(shown)
    values = values[np.isfinite(values) & (values > 0)]
    ax.set(yscale="log", ylabel=label, ylim=(values.min() / 1.3, values.max() * 1.3))
    plain_ticks(ax.yaxis)


def _unfolded_model(ax: Any, edges: FloatArray, source: Any, parameters: Parameters) -> list[Any]:
    """Plot the model and its components, and return the height at which each is brightest."""
    energy, peaks = np.sqrt(edges[1:] * edges[:-1]), []
    to_flux = energy**2 / np.diff(edges)
    ax.plot(
        energy, to_flux * source(edges[:-1], edges[1:]), "k", linewidth=1, label="model", zorder=3
    )
    for i, (name, curve) in enumerate(_components(source, edges, parameters).items()):
        look = {"linestyle": _DASHES[i % 3], "color": f"C{9 - i % 4}", "linewidth": 1.3}
        ax.plot(energy, to_flux * curve, label=name, zorder=4, **look)
        peaks.append((to_flux * curve).max())
    return peaks


def figure(
    ui: Any, results: dict[str, Any], parameters: Parameters, spectra: Sequence["LoadedSpectrum"]
) -> Any:
    """Return the unfolded spectra, the counts, the residuals, and any polarization."""
    heights = (3, 2, 1.2, 1.5, 1.5) if results["polarization"] else (3, 2, 1.2)
    layout = {"sharex": True, "height_ratios": heights, "size": (7, 1.2 + sum(heights))}
    figure, (of_flux, of_counts, of_residuals, *more) = new_figure(len(heights), 1, **layout)
    if more:
        polarization.draw(ui, spectra, parameters.by_name["psi"].val, *more)
    ends = np.array([spectrum.fitted_band for spectrum in spectra])
    edges = np.geomspace(max(ends.min(), 0.01) / 1.05, ends.max() * 1.05, _CURVE_BINS + 1)
    # Every instrument is unfolded to the scale of the first, whose source has no constant.
    source = ui.get_source(next(n for n, each in enumerate(spectra, 1) if not each.stokes))
    peaks = _unfolded_model(of_flux, edges, source, parameters)
    photons, fluxes, rates = source(edges[:-1], edges[1:]), [], []
    for number, spectrum in enumerate(spectra, 1):
        span = np.log(edges[-1] / edges[0])
        bins = display.binned(ui, number, spectrum.statistic, bool(spectrum.stokes), span)
        marker, colour = (
            _MARKERS[spectrum.stokes or 0],
            _COLOURS[(spectrum.detector - 1) % len(_COLOURS)],
        )
        style = {"fmt": marker, "color": colour, "linewidth": 0.7, "markersize": 4}
        style |= {"markerfacecolor": "w", "alpha": 0.6} if spectrum.stokes else {}
        residuals = (bins.net - bins.model) / bins.error
        # Matplotlib would leave out a label that starts with an underscore.
        name = f"{number}: {Path(spectrum.pha).name}".replace("$", r"\$")
        of_residuals.errorbar(bins.energy, residuals, 1, bins.reach, label=name, **style)
        if not spectrum.stokes:
            fluxes.append(_points(of_flux, bins, display.unfolding(bins, edges, photons), style))
            to_rate = 1 / (ui.get_data(number).exposure * (bins.hi - bins.lo))
            rates.append(_points(of_counts, bins, to_rate, style))
            of_counts.plot(bins.energy, bins.model * to_rate, "k", linewidth=1, zorder=3)
    # A component's peak is shown, unless it is lost far below the data.
    lowest = np.nanmin(np.concatenate(fluxes))
    fluxes.append(np.array([peak / 3 for peak in peaks if peak > lowest / 100]))
    _frame(of_flux, "$E F_E$ (keV cm$^{-2}$ s$^{-1}$)", fluxes)
    _frame(of_counts, "Counts s$^{-1}$ keV$^{-1}$", rates)
    of_flux.set(xscale="log", xlim=edges[[0, -1]])
    plain_ticks(of_flux.xaxis)
    of_flux.set_title(results["model"], fontsize="medium", wrap=True)
    of_residuals.axhline(0, color="k", linewidth=1)
    of_residuals.set(xlabel="" if more else "Energy (keV)", ylabel="Residual (σ)")
    _legend(figure)
    return figure
