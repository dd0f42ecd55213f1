"""Plots of spectra and timing. Each function draws on the Matplotlib axes given, or new ones."""

from typing import Any

import numpy as np
from matplotlib import pyplot as plt

from .common.inputs import checked_edges
from .figures import plain_ticks
from .timing import Damping, EnergyHistory, GreensFunction, Lag

__all__ = [
    "plot_damping",
    "plot_energy_history",
    "plot_greens_function",
    "plot_lag",
    "plot_spectrum",
]


def _axes(ax: Any, **settings: Any) -> Any:
    ax = ax or plt.subplots(layout="constrained")[1]
    ax.set(**settings)
    for axis in (ax.xaxis, ax.yaxis):
        if axis.get_scale() == "log":
            plain_ticks(axis)
    return ax


def _plain(values: Any) -> Any:
    return np.asarray(getattr(values, "value", values))


def _time_label(name: str, values: Any) -> str:
    return f"{name} ({'s' if hasattr(values, 'unit') else 'R/c'})"


def _delay_axes(ax: Any, edges: Any, **settings: Any) -> Any:
    ax = _axes(ax, xlabel=_time_label("Delay", edges), **settings)
    # Delays in seconds have long labels, which would run together.
    if ax.get_xscale() == "linear":
        ax.locator_params("x", nbins=6)
    return ax


def _frequency_label(values: Any) -> str:
    return f"Frequency ({'Hz' if hasattr(values, 'unit') else 'c/R'})"


def _band(ax: Any, x: Any, y: Any, error: Any, style: dict[str, Any]) -> Any:
    x, y, error = _plain(x), _plain(y), _plain(error)
    (line,) = ax.plot(x, y, **style)
    ax.fill_between(x, y - error, y + error, color=line.get_color(), alpha=0.25, linewidth=0)
    return ax


def plot_spectrum(edges: Any, photons: Any, error: Any = None, ax: Any = None, **style: Any) -> Any:
    """Plot E·F_E, down to 1e-4 of its peak.

    Parameters
    ----------
    edges : array_like
        Edges of the bins, keV.
    photons, error : array_like
        Photons per bin, and optionally their errors.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    **style
        Passed to Matplotlib, such as ``label``.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    edges = checked_edges(edges)
    centre = np.where(edges[:-1] > 0, np.sqrt(edges[1:] * edges[:-1]), edges[1:] / 2)
    weight = centre**2 / np.diff(edges)
    ax = _axes(
        ax, xscale="log", yscale="log", xlabel="Energy (keV)", ylabel="$E F_E$ (keV × photons)"
    )
    if error is None:
        ax.plot(centre, weight * photons, **style)
    else:
        ax.errorbar(centre, weight * photons, weight * error, **({"fmt": "."} | style))
    if (peak := ax.dataLim.y1) > 0:
        curves = [line.get_xydata() for line in ax.lines]
        shown = np.concatenate([xy[xy[:, 1] > 1e-4 * peak] for xy in curves])
        ax.set_ylim(max(shown[:, 1].min() / 2, 1e-4 * peak), 2 * peak)
        ax.set_xlim(shown[:, 0].min() / 1.3, shown[:, 0].max() * 1.3)
    return ax


def plot_greens_function(green: GreensFunction, ax: Any = None, **style: Any) -> Any:
    """Plot G(t) with unit area, up to the delay by which 99.9% has arrived.

    Parameters
    ----------
    green : sherpa_thcomp.timing.GreensFunction
        What to plot.
    ax, **style
        As for `plot_spectrum`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    edges, density = _plain(green.edges), _plain(green.density)
    arrived = np.cumsum(density * np.diff(edges))
    shown = slice(np.searchsorted(arrived, 0.999 * arrived[-1]) + 1)
    ax = _delay_axes(ax, green.edges, ylabel="G(t), with unit area")
    middle, error = (edges[1:] + edges[:-1]) / 2, _plain(green.error)
    return _band(ax, middle[shown], density[shown] / arrived[-1], error[shown] / arrived[-1], style)


def plot_energy_history(history: EnergyHistory, ax: Any = None, **style: Any) -> Any:
    """Plot the mean energy, and dashed its standard deviation, where the mean is known to 10%.

    Parameters
    ----------
    history : sherpa_thcomp.timing.EnergyHistory
        What to plot.
    ax, **style
        As for `plot_spectrum`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    edges, mean, error = _plain(history.edges), _plain(history.mean), _plain(history.error)
    middle, known = (edges[1:] + edges[:-1]) / 2, error < 0.1 * mean
    ylabel = "Mean energy, and σ dashed (keV)"
    ax = _delay_axes(ax, history.edges, yscale="log", ylabel=ylabel)
    _band(ax, middle[known], mean[known], error[known], style)
    ax.plot(middle[known], _plain(history.std)[known], "--", color=ax.lines[-1].get_color())
    return ax


def plot_lag(lag: Lag, ax: Any = None, **style: Any) -> Any:
    """Plot a time lag against frequency, with its error shaded.

    Parameters
    ----------
    lag : sherpa_thcomp.timing.Lag
        From ``time_lag``.
    ax, **style
        As for `plot_spectrum`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    labels = {"xlabel": _frequency_label(lag.frequency), "ylabel": _time_label("Lag", lag.lag)}
    return _band(_axes(ax, xscale="log", **labels), lag.frequency, lag.lag, lag.error, style)


def plot_damping(damping: Damping, ax: Any = None, **style: Any) -> Any:
    """Plot the damping of a power spectrum, with its error shaded.

    Parameters
    ----------
    damping : sherpa_thcomp.timing.Damping
        What to plot.
    ax, **style
        As for `plot_spectrum`.

    Returns
    -------
    matplotlib.axes.Axes
        The axes.
    """
    labels = {"xlabel": _frequency_label(damping.frequency), "ylabel": "$|G(f)/G(0)|^2$"}
    ax = _axes(ax, xscale="log", yscale="log", ylim=(1e-4, 1.5), **labels)
    return _band(ax, damping.frequency, damping.factor, damping.error, style)
