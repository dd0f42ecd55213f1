"""``sherpa-thcomp spectrum``."""

from argparse import Namespace
from typing import Any

import numpy as np
from astropy.table import Table

from ..api import OrbitStokes, Stokes, reflection, thcomp
from ..common.inputs import checked
from ..declarations.catalogue import IN_SHERPA, MODELS, Model
from ..declarations.parameters import SEED_DISTRIBUTIONS, Spec
from ..declarations.records import ALL_STOKES, Annulus, with_fields
from ..evaluate import evaluate
from ..figures import new_figure
from ..numerics.arrays import FloatArray
from ..orbit.disc import Orbit, innermost_stable_orbit
from ..pipeline.arguments import from_arguments
from ..pipeline.bins import from_edges, from_pairs
from ..pipeline.reporting import report
from . import options, outputs

_PHOTONS = "ph / (cm2 s)"


def _model(arguments: Namespace) -> Model:
    model, distribution = IN_SHERPA[arguments.model], arguments.seed_distribution
    if model.variants:
        return MODELS[model.variants[SEED_DISTRIBUTIONS.index(distribution)]]
    if distribution != "sinusoidal":
        raise ValueError(
            f"{arguments.model} has no choice of seeds: for {distribution}, use thcompexact"
        )
    return model


def _own_values(model: Model, given: dict[str, float]) -> dict[Spec, float]:
    """Return the values of the parameters that have options, by their specifications."""
    specs = [spec for spec in model.xspec_specs if spec.name in options.PARAMETER_OPTIONS.values()]
    return {spec: checked(given.get(spec.name, spec.default), spec) for spec in specs}


def _keyword(name: str) -> str:
    """Return a parameter's name in a header, which has room for eight letters."""
    return name.upper().replace("GAMMA_", "GAMMA")[:8]


def _split(values: dict[Spec, float]) -> tuple[dict[str, float], Orbit | None]:
    """Split parameters' values into the records' fields and an orbit."""
    fields: dict[str, Any] = {spec.role: value for spec, value in values.items()}
    if "spin" not in fields:
        return fields, None
    orbit = {name: fields.pop(name) for name in Annulus._fields if name in fields}
    if orbit["r_in"] < 0:
        orbit["r_in"] *= -innermost_stable_orbit(orbit["spin"])
    return fields, Orbit(**orbit)


def _add_polarization(table: Table, q: FloatArray, u: FloatArray | None) -> None:
    photons, unit = table["PHOTONS"].value, table["PHOTONS"].unit
    table["Q"] = q * unit
    if u is None:
        table["DEGREE"] = Stokes(photons, q).degree
    else:
        stokes = OrbitStokes(photons, q, u)
        table["U"], table["DEGREE"], table["ANGLE"] = u * unit, stokes.degree, stokes.angle
        table["ANGLE"].unit = "deg"


def _plot(table: Table, edges: FloatArray, bare: FloatArray, arguments: Namespace) -> None:
    from ..plots import plot_spectrum

    panels = [("DEGREE", 100, "Q / I (%)")] * ("Q" in table.colnames)
    if "U" in table.colnames:
        panels = [("DEGREE", 100, "Degree (%)"), ("ANGLE", 1, "Angle (degrees)")]
    figure, axes = new_figure(1 + len(panels), sharex=True, squeeze=False)
    top, photons = axes[0, 0], table["PHOTONS"].value
    flux = photons * edges[1:]
    for ax, (column, scale, label) in zip(axes[1:, 0], panels, strict=True):
        shown = np.where(flux > 1e-4 * flux.max(), scale * table[column].value, np.nan)
        ax.plot(np.sqrt(edges[1:] * edges[:-1]), shown)
        ax.set(xlabel="Energy (keV)", ylabel=label)
        ax.label_outer()
    plot_spectrum(edges, bare, ax=top, label="seed", linestyle="--", color="grey")
    if arguments.reflect:
        reflected = table["REFLECTED"].value
        plot_spectrum(edges, reflected, ax=top, label="reflected", linestyle=":", color="C1")
    plot_spectrum(
        edges, photons, ax=top, label=arguments.model + " + reflected" * arguments.reflect
    )
    top.set_ylabel("$E F_E$ (keV cm$^{-2}$ s$^{-1}$)")
    top.legend()
    top.label_outer()
    outputs.save_figure(figure, arguments)


def run(arguments: Namespace) -> None:
    """Compute the spectrum, and print, save or plot it."""
    outputs.check_outputs(arguments, {"output": outputs.TABLE_ENDINGS}, [arguments.seed_file])
    edges, seed = options.chosen_edges(arguments), options.chosen_seed(arguments)
    model, given, band = _model(arguments), options.parameter_values(arguments), arguments.seed_band
    usual = {"kT_e": arguments.kte} | {
        name: getattr(arguments, name) for name in ("gamma", "tau", "cov_frac", "z")
    }
    own, reflector = _own_values(model, given), options.reflector(arguments)
    disc = _own_values(MODELS[reflector], given) if reflector else {}
    fields, orbit = _split(own)
    checked(arguments.kte, model.specs[1])
    parameters = from_arguments(model.emitter, **usual, beta=fields.get("beta", 0.0))
    annulus = orbit._annulus._asdict() if orbit else {}
    parameters = with_fields(parameters, **fields, **annulus, stokes=ALL_STOKES)
    result = evaluate(model.emitter, parameters, from_edges(edges), seed, band)
    report(result.diagnostics)
    stokes = np.pad(result.stokes, ((0, 3 - len(result.stokes)), (0, 0)))

    def comptonized(lo: FloatArray, hi: FloatArray) -> FloatArray:
        """Return the photons that have passed through the corona: the rest don't light the disc."""
        covered = with_fields(parameters, cov_frac=1.0, stokes=0.0)
        source = evaluate(model.emitter, covered, from_pairs(lo, hi), seed, band)
        report([each for each in source.diagnostics if not each.code.value.keeps_photons])
        return parameters.view.cov_frac * source.stokes[0]

    inputs = usual | {spec.name: value for spec, value in (own | disc).items()}
    distribution = "disc" if model.is_polarized else arguments.seed_distribution
    table = Table(
        [edges[:-1], edges[1:], stokes[0]],
        names=["ENERG_LO", "ENERG_HI", "PHOTONS"],
        units=["keV", "keV", _PHOTONS],
        meta={"MODEL": arguments.model, "SEEDDIST": distribution}
        | {_keyword(name): value for name, value in inputs.items() if value is not None},
    )
    if model.has_tail:
        shares = result.derived
        table.meta.update(TAILFRAC=shares["tail_electrons"], TAILENER=shares["tail_energy"])
    if disc:
        fields, orbit = _split(disc)
        share = fields.pop("reflection")
        view: dict[str, Any] = fields | {"z": arguments.z, "orbit": orbit}
        light = reflection(edges, comptonized, **view)
        reflected = share * np.array([light.I] if arguments.ionized else light)
        stokes[: len(reflected)] += reflected
        table["PHOTONS"][:] = stokes[0]
    if (disc or model.is_polarized) and not arguments.ionized:
        _add_polarization(table, stokes[1], stokes[2] if orbit else None)
    if disc:
        table["REFLECTED"] = reflected[0] * table["PHOTONS"].unit
    if arguments.plot:
        bare = thcomp(edges, seed, kT_e=1, tau=1, cov_frac=0, z=arguments.z, seed_band=band)
        _plot(table, edges, bare, arguments)
    outputs.emit_table(table, "THCOMP-SPECTRUM", arguments)
