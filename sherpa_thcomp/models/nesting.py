"""The checks on one of our models that lies within another's seed."""

import warnings
from collections.abc import Iterator
from typing import Any

from sherpa.utils.err import ModelErr

from ..common.inputs import ThcompWarning
from ..declarations.diagnostics import Code, Diagnostic
from ..declarations.records import View
from ..pipeline.bins import Bins
from .declared import Findings
from .expression import leaves


def check_polarization(outer: Any, view: View, of_seed: list[float]) -> None:
    """Refuse a seed that is Stokes Q or U, and warn if its own polarization may be missed."""
    name = outer.kernel.name
    for par, value in zip(outer.seed.pars, of_seed, strict=True):
        if par.name != "stokes":
            continue
        if value:
            raise ModelErr(
                f"{name} needs light, but {par.fullname} = {value:g} gives it Stokes Q or U: "
                "apply it to a component with stokes = 0, and add the polarized one as a term "
                "of its own, as in slab_q(disc) + refl_q(slab_i(disc)) with refl_q.direct = 0"
            )
        if view.stokes and view.direct:
            warnings.warn(
                f"{name} passes on none of the polarization of {par.modelname}, even with "
                "direct = 1: add that as a term of its own, as in slab_q(disc) + "
                "refl_q(slab_i(disc)), and set refl_q.direct = 0",
                ThcompWarning,
                stacklevel=1,
            )


def _redshifts(seed: Any) -> Iterator[float]:
    """Yield the redshift that our own models have given each term of a seed."""
    for leaf in (leaf for leaf in leaves(seed) if hasattr(type(leaf), "diagnosed")):
        component = getattr(leaf, "kernel", leaf)
        within = list(_redshifts(leaf.seed)) if component is not leaf else []
        emitter, given = component._read()
        if emitter.moves_seed:
            yield from [given.view.z + z * (1 + given.view.z) for z in within] or [given.view.z]
        else:
            yield from within or [given.view.z] * ("z" in component._model.roles)


def of_redshifts(outer: Any, z: float) -> list[Diagnostic]:
    """Return a diagnostic if a model's redshift is at odds with those within its seed."""
    declaration = outer.kernel._model
    for inner in _redshifts(outer.seed) if "z" in declaration.roles else ():
        if declaration.emitter.moves_seed and z and inner:
            return [Diagnostic(Code.REDSHIFTED_TWICE, (z, inner))]
        if not declaration.emitter.moves_seed and abs(z - inner) > 1e-9:
            return [Diagnostic(Code.REDSHIFTS_DIFFER, (z, inner))]
    return []


def pass_on(of_seed: Findings, findings: Findings, bins: Bins, z: float) -> None:
    """Add the diagnostics of a seed, which is then redshifted by `z`, to those of the result.

    A seed is sampled far beyond the bins, and its errors there may be scattered into them. Only
    light that is merely blurred does no harm from outside.
    """
    for component, diagnostics in of_seed.items():
        passed = findings.setdefault(component, [])
        for each in diagnostics:
            if not each.code.value.keeps_photons:
                passed.append(Diagnostic(each.code, each.values))
            elif each.redshifted(z).affects(bins.low, bins.high):
                passed.append(each.redshifted(z))
