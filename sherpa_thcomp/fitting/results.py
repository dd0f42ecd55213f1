"""The result of a fit: parameters, fluxes and notes."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import __version__
from ..declarations.parameters import ABUNDANCES, EXACT_KT_E, SPHERE_TAU
from . import polarization
from .minimum import Interval
from .request import Request
from .search import Outcome
from .session import Session
from .sources import Parameters, holding

if TYPE_CHECKING:
    from ..ogip import LoadedSpectrum

FORMAT, FORMAT_VERSION = "THCOMP-FIT", 1


def _kinetic_error(kernel: Any, seed: Any, bands: Sequence[tuple[float, float]]) -> list[str]:
    """Return a note if the exact model of the same cloud and seed differs in the fitted bands."""
    from ..models import ThCompExact
    from ..validation.expected import TRUSTED

    tau, low, high = kernel.derived().tau, min(b[0] for b in bands), max(b[1] for b in bands)
    where = f"over the fitted {low:.3g}-{high:.3g} keV"
    if SPHERE_TAU.clip(tau) != tau or EXACT_KT_E.clip(kernel.kT_e.val) != kernel.kT_e.val:
        return [f"thcomp's error {where} is unknown: this cloud is outside thcompexact's range"]
    exact = ThCompExact()
    for par in kernel.pars[1:]:
        getattr(exact, par.name).val = par.val
    exact.Gamma_tau = -tau
    edges = np.geomspace(max(low, 1e-3), high, 101)
    ours, truth = (model(seed)(edges[:-1], edges[1:]) for model in (kernel, exact))
    flux, centres = truth * edges[1:], np.sqrt(edges[1:] * edges[:-1])
    fitted = np.any([(centres > band[0]) & (centres < band[1]) for band in bands], axis=0)
    ratio = (ours / np.maximum(truth, 1e-300))[fitted & (flux > 1e-3 * flux[fitted].max())]
    if not ratio.size or (deviation := np.abs(ratio - 1).mean()) <= TRUSTED:
        return []
    return [
        f"thcomp is {deviation:.0%} off the exact solution for this cloud {where} "
        f"(mean ratio {ratio.mean():.2f}): use thcompexact"
    ]


def _slope(model: Any, low: float, high: float) -> float | None:
    """Return the index of the power law that is nearest a spectrum, in logarithms, over a band."""
    edges = np.geomspace(max(low, 1e-3), high, 51)
    photons = model(edges[:-1], edges[1:])
    if np.count_nonzero(bright := photons > 0) < 2:
        return None
    return float(1 - np.polyfit(np.log(edges[1:][bright]), np.log(photons[bright]), 1)[0])


def _unit(par: Any) -> str:
    """Return a parameter's unit. That of r_in goes by its sign."""
    return par.units if par.name != "r_in" else "Rg" if par.val > 0 else "-ISCO"


def gather(
    session: Session,
    request: Request,
    spectra: Sequence["LoadedSpectrum"],
    parameters: Parameters,
    outcome: Outcome,
) -> dict[str, Any]:
    """Return everything that is reported, as it goes into the JSON file."""
    from ..models import energy_flux

    ui, notes = session.ui, session.notes + outcome.notes
    kernel, seed = ui.get_model_component("th"), ui.get_model_component("seed")
    absorber = request.absorbed and ui.get_model_component("absorber")
    derived = kernel(seed).derived()
    bands = [spectrum.fitted_band for spectrum in spectra]
    whole = (min(low for low, _ in bands), max(high for _, high in bands))
    solver = kernel._model.emitter
    limits = solver.tau_limits
    if solver.name == "kinetic":
        notes += _kinetic_error(kernel, seed, bands)
    elif not limits.minimum * 1.001 < derived.tau < limits.maximum / 1.001:
        notes.append(
            f"tau is at the edge of {request.model}'s range, so the fit may not be the best"
        )

    first = next(i for i, spectrum in enumerate(spectra) if not spectrum.stokes)
    source, (low, high) = ui.get_source(first + 1), spectra[first].band or (0, math.inf)
    unabsorbed = source.rhs if absorber else source
    covered = (max(bands[first][0], low, 1e-6), min(bands[first][1], high))
    with holding({parameters.by_name["cov_frac"]: 1.0}):  # Without the bare seed.
        slope = _slope(kernel(seed), *whole)
    if z := float(kernel.z.val):
        notes += [
            f"{name} is in the observed frame: multiply its energies by 1 + z = {1 + z:g} for "
            "those in the source's"
            for name in parameters.added
            if not name.startswith("kerrline")
        ]
    fluxes = [
        {
            "band_keV": list(band),
            "observed": energy_flux(source, *band),
            "unabsorbed": energy_flux(unabsorbed, *band),
        }
        for band in request.flux_bands or [covered]
    ]
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "creator": f"sherpa_thcomp {__version__}",
        "spectra": [_spectrum(ui, number, s) for number, s in enumerate(spectra, 1)],
        "model": source.name,
        "abundances": ABUNDANCES[int(absorber.abund.val)] if absorber else None,
        "seed_file": request.seed_file and seed._loading["path"],
        "statistic": ui.get_stat_name(),
        "statistic_value": float(ui.calc_stat()),
        "dof": outcome.dof,
        "chance": outcome.chance,
        "sigma": request.sigma,
        "parameters": {
            name: {
                "value": float(par.val),
                "unit": _unit(par),
                "frozen": bool(par.frozen),
                "interval": outcome.intervals.get(name),
            }
            for name, par in parameters.by_name.items()
        },
        "derived": derived._asdict(),
        "slope": {"band_keV": list(whole), "index": slope},
        "flux_erg_cm2_s": fluxes,
        "polarization": polarization.overall(ui, spectra),
        "notes": notes,
    }


def _spectrum(ui: Any, number: int, spectrum: "LoadedSpectrum") -> dict[str, Any]:
    """Return how a spectrum was loaded, and its share of the statistic."""
    return asdict(spectrum) | {
        "band": _finite(spectrum.band),
        "ignore": [_finite(band) for band in spectrum.ignore],
        "statistic_value": float(ui.calc_stat(number)),
        "bins": ui.get_dep(number, filter=True).size,
    }


def _finite(band: tuple[float, float] | None) -> Interval | None:
    return band and (band[0], band[1] if math.isfinite(band[1]) else None)
