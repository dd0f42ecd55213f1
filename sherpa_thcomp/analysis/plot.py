"""The figure of a fit."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..figures import new_figure, plain_ticks
from ..numerics.arrays import FloatArray
from . import display
from .spectra import Spectrum
from .terms import terms_of, whole

_DASHES = ("--", "-.", ":")
_CURVE_BINS = 600
# For the detectors. The components' curves have Matplotlib's last four.
_COLOURS = ("C0", "C1", "C2", "C3", "C4", "C5", "navy", "gold", "teal", "magenta", "lime", "maroon")
# For Stokes I, Q and U.
_MARKERS = (".", "o", "s")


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


def _photons(source: Any, edges: FloatArray) -> FloatArray:
    return whole(source).photons(edges[:-1], edges[1:])


def _curve(ax: Any, edges: FloatArray, photons: FloatArray, **look: Any) -> float:
    """Plot a spectrum as E·F_E, and return the height at which it is brightest."""
    flux = photons * edges[1:] * edges[:-1] / np.diff(edges)
    ax.plot(np.sqrt(edges[1:] * edges[:-1]), flux, **look)
    return float(flux.max())


def _model_and_components(ax: Any, edges: FloatArray, source: Any) -> list[float]:
    """Plot a source and its terms, and return the height at which each of those is brightest."""
    _curve(ax, edges, _photons(source, edges), color="k", linewidth=1, label="model", zorder=3)
    curves = [(term.label, term.photons(edges[:-1], edges[1:])) for term in terms_of(source)]
    curves, peaks = [(label, photons) for label, photons in curves if photons.any()], []
    for i, (label, photons) in enumerate(curves if curves[1:] else ()):
        look = {"linestyle": _DASHES[i % 3], "color": f"C{9 - i % 4}", "linewidth": 1.3}
        # An absorption line is drawn by its size.
        label = f"minus {label}" if photons.sum() < 0 else label
        peaks.append(_curve(ax, edges, np.abs(photons), label=label, zorder=4, **look))
    return peaks


def _style(spectrum: Spectrum, detector: int) -> dict[str, Any]:
    colour = _COLOURS[(detector - 1) % len(_COLOURS)]
    style = {"fmt": _MARKERS[spectrum.stokes], "color": colour, "linewidth": 0.7, "markersize": 4}
    return style | ({"markerfacecolor": "w", "alpha": 0.6} if spectrum.stokes else {})


def figure(spectra: Sequence[Spectrum], detectors: Sequence[int] = (), more: int = 0) -> Any:
    """Return the unfolded spectra, the counts and the residuals, over some `more` empty panels.

    Spectra with the same number in `detectors` have the same colour.
    """
    shown = [each for each in spectra if each.source is not None and hasattr(each.data, "channel")]
    if not (sources := [each.source for each in shown if not each.stokes]):
        raise ValueError(
            "only PHA spectra of intensity, with a model from set_source, are unfolded"
        )
    heights = (3, 2, 1.2, *[1.5] * more)
    layout = {"sharex": True, "height_ratios": heights, "size": (7, 1.2 + sum(heights))}
    figure, (of_flux, of_counts, of_residuals, *_) = new_figure(len(heights), 1, **layout)
    ends = np.array([spectrum.band for spectrum in shown])
    edges = np.geomspace(max(ends.min(), 0.01) / 1.05, ends.max() * 1.05, _CURVE_BINS + 1)
    peaks, first = _model_and_components(of_flux, edges, sources[0]), _photons(sources[0], edges)
    fluxes, rates = [], []
    for spectrum, detector in zip(shown, detectors or range(1, len(shown) + 1), strict=True):
        bins, style = (
            display.binned(spectrum, np.log(edges[-1] / edges[0])),
            _style(spectrum, detector),
        )
        residuals = (bins.net - bins.model) / bins.error
        # Matplotlib would leave out a label that starts with an underscore.
        name = f"{spectrum.identifier}: {Path(spectrum.data.name).name}".replace("$", r"\$")
        of_residuals.errorbar(bins.energy, residuals, 1, bins.reach, label=name, **style)
        if spectrum.stokes:
            continue
        # An instrument whose model differs only by a constant is unfolded to the first one's scale.
        photons = _photons(spectrum.source, edges)
        if np.allclose(photons * first.sum(), first * photons.sum(), 1e-6, 0):
            photons = first
        else:
            _curve(of_flux, edges, photons, color=style["color"], linewidth=1)
        fluxes.append(_points(of_flux, bins, display.unfolding(bins, edges, photons), style))
        to_rate = 1 / ((spectrum.data.exposure or 1) * (bins.hi - bins.lo))
        rates.append(_points(of_counts, bins, to_rate, style))
        of_counts.plot(bins.energy, bins.model * to_rate, "k", linewidth=1, zorder=3)
    # A component's peak is shown, unless it is lost far below the data.
    lowest = np.nanmin(np.concatenate(fluxes))
    fluxes.append(np.array([peak / 3 for peak in peaks if peak > lowest / 100]))
    _frame(of_flux, "$E F_E$ (keV cm$^{-2}$ s$^{-1}$)", fluxes)
    _frame(of_counts, "Counts s$^{-1}$ keV$^{-1}$", rates)
    of_flux.set(xscale="log", xlim=edges[[0, -1]])
    plain_ticks(of_flux.xaxis)
    of_flux.set_title(sources[0].name, fontsize="medium", wrap=True)
    of_residuals.axhline(0, color="k", linewidth=1)
    of_residuals.set(xlabel="" if more else "Energy (keV)", ylabel="Residual (σ)")
    _legend(figure)
    return figure
