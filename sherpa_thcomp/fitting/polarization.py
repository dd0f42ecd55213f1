"""The degree and angle of polarization that Stokes spectra measure, and that the model gives."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..numerics.arrays import FloatArray

if TYPE_CHECKING:
    from ..ogip import LoadedSpectrum


class Measured(NamedTuple):
    """Q / I and U / I in bands, over all detectors. Each but `edges` has shape (2, bands)."""

    edges: FloatArray
    data: FloatArray
    error: FloatArray
    model: FloatArray


def measure(ui: Any, spectra: Sequence["LoadedSpectrum"], bands: int) -> Measured:
    """Return the polarization in logarithmic bands; NaN in any that has no data."""
    polarized = [(n, spectrum) for n, spectrum in enumerate(spectra, 1) if spectrum.stokes]
    ends = np.array([spectrum.fitted_band for _, spectrum in polarized])
    edges = np.geomspace(max(ends.min(), 0.01), ends.max(), bands + 1)
    sums = np.zeros((3, 2, bands))
    first = next(i for i, spectrum in enumerate(spectra) if not spectrum.stokes)
    for number, spectrum in polarized:
        data, plot = ui.get_data(number), ui.get_data_plot(number)
        predicted = data.eval_model_to_fit(ui.get_model(number))
        # What this spectrum would hold if all the light were polarized.
        full = data.eval_model_to_fit(ui.get_response(number)(ui.get_source(first + 1)))
        if spectrum.detector != spectra[first].detector:
            full = full * ui.get_model_component(f"scale{spectrum.detector}").c0.val
        weights = full / data.get_error(True) ** 2
        for row, counts in zip(sums, (data.get_dep(True), predicted, full), strict=True):
            centres = (plot.xlo + plot.xhi) / 2
            row[(spectrum.stokes or 0) - 1] += np.histogram(
                centres, edges, weights=weights * counts
            )[0]
    information = np.where(sums[2] > 0, sums[2], np.nan)
    return Measured(edges, sums[0] / information, information**-0.5, sums[1] / information)


def degree_and_angle(q_and_u: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Return the degree in per cent, and the angle in degrees."""
    q, u = q_and_u
    return 100 * np.hypot(q, u), np.degrees(np.arctan2(u, q)) / 2


def errors(measured: Measured) -> tuple[FloatArray, FloatArray]:
    """Return the errors of the measured degree and angle."""
    noise = 100 * np.sqrt(np.mean(measured.error**2, axis=0))
    return noise, np.minimum(np.degrees(noise / degree_and_angle(measured.data)[0]) / 2, 90)


def overall(ui: Any, spectra: Sequence["LoadedSpectrum"]) -> dict[str, Any] | None:
    """Return the polarization over the whole fitted band, if both Q and U were fitted."""
    if not {1, 2} <= {spectrum.stokes for spectrum in spectra}:
        return None
    measured = measure(ui, spectra, 1)
    values = (
        *degree_and_angle(measured.data),
        *errors(measured),
        *degree_and_angle(measured.model),
    )
    names = ("degree", "angle", "degree_error", "angle_error", "model_degree", "model_angle")
    return {"band_keV": measured.edges.tolist()} | {
        n: v.item() for n, v in zip(names, values, strict=True)
    }


def draw(
    ui: Any, spectra: Sequence["LoadedSpectrum"], psi: float, of_degree: Any, of_angle: Any
) -> None:
    """Plot the degree and the angle against energy, with the model."""
    measured, fine = measure(ui, spectra, 6), measure(ui, spectra, 24)
    for index, ax in enumerate((of_degree, of_angle)):
        points, curve = (degree_and_angle(v)[index] for v in (measured.data, fine.model))
        if index:
            # Both along the normal and across it then lie well inside the plot.
            points, curve = ((a - psi + 45) % 180 - 45 + psi for a in (points, curve))
        centres, smooth = (np.sqrt(e[1:] * e[:-1]) for e in (measured.edges, fine.edges))
        reach = (centres - measured.edges[:-1], measured.edges[1:] - centres)
        ax.errorbar(centres, points, errors(measured)[index], reach, fmt="o", markersize=4)
        ax.plot(smooth[np.isfinite(curve)], curve[np.isfinite(curve)], color="k", linewidth=1)
    of_degree.set(ylabel="Polarization (%)", ylim=(0, None))
    of_angle.set(xlabel="Energy (keV)", ylabel="Angle (degrees)")
