"""Any Sherpa expression as photons per bin, on a grid of our own.

On the data's grid, a model that isn't integrated over the bins is often just mis-scaled. On the
solver's it has the wrong shape too, so each term of a seed is examined here.
"""

import warnings
from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import numpy as np
from sherpa.models import basic
from sherpa.models.model import BinaryOpModel, CompositeModel, Model, UnaryOpModel
from sherpa.utils.err import ModelErr

from ..common.inputs import ThcompWarning
from ..numerics.arrays import FloatArray
from ..numerics.lattice import refine
from ..numerics.rebin import overlap_matrix
from . import xspec_seeds
from .axis import AXIS_UNIT, KEV

_TABLES = tuple(getattr(basic, n) for n in ("TableModel", "TableModelBase") if hasattr(basic, n))


def photons(
    model: Model, p: list[float], lo: FloatArray, hi: FloatArray, findings: Any = None
) -> FloatArray:
    """Return the photons of `model`, at parameter values `p`, in contiguous bins in keV.

    Our own components add their diagnostics to the `findings`, or else warn of them.
    """
    return _sum_of_terms(model, _in_keV(model, p), lo, hi, findings)


def factor(model: Model, p: list[float], lo: FloatArray, hi: FloatArray) -> FloatArray:
    """Return a multiplicative model, at parameter values `p`, in contiguous bins in keV."""
    return _evaluate(model, _in_keV(model, p), lo, hi, None)


def _in_keV(model: Model, p: list[float]) -> list[float]:
    """Return the values with which a model takes keV, whatever the data's axis is in."""
    return [KEV if par.name == AXIS_UNIT.name else v for par, v in zip(model.pars, p, strict=True)]


def warn_unless_additive(model: Model, p: list[float]) -> None:
    """Warn if the seed's total depends on the bins it is evaluated in."""
    edges = np.geomspace(0.01, 100, 801)
    with np.errstate(all="ignore"):
        fine, coarse = (photons(model, p, e[:-1], e[1:], {}).sum() for e in (edges, edges[::2]))
    # A missing or doubled factor of the width gives 2 or 1/2; crude integration is far nearer 1.
    if fine > 0 and not 0.8 < coarse / fine < 1.25:
        warnings.warn(
            f"the seed {model.name} is not photons per bin: its total changes with the bins' "
            "width. Set integrate = False on factors such as const1d (or use scale1d), and make "
            "additive models integrate over each bin",
            ThcompWarning,
            stacklevel=2,
        )


def leaves(model: Model) -> Iterator[Model]:
    """Yield the components of an expression. A Comptonized seed counts as one."""
    if not isinstance(model, CompositeModel) or hasattr(type(model), "seed"):
        yield model
    else:
        for part in model.parts:
            yield from leaves(part)


def components(model: Model) -> Iterator[Model]:
    """Yield every component of an expression, those within convolutions too."""
    if isinstance(model, CompositeModel):
        for part in model.parts:
            yield from components(part)
    else:
        yield model


def has_negative_norm(model: Model, p: list[float]) -> bool:
    """Return whether an expression has an absorption line, at parameter values `p`."""
    return any(par.name == "norm" and value < 0 for par, value in zip(model.pars, p, strict=True))


def has_foreign_convolution(model: Model) -> bool:
    """Return whether any part, other than our own models, moves photons between energies."""
    if "XSConvolutionModel" in _kinds(model):
        return True
    parts = () if hasattr(type(model), "seed") else getattr(model, "parts", ())
    return any(has_foreign_convolution(part) for part in parts)


def _kinds(model: Model) -> set[str]:
    return _class_names(model.__class__)


@cache
def _class_names(of: type) -> set[str]:
    # By name, since importing Sherpa's XSPEC module fails where it wasn't built.
    return {kind.__name__ for kind in of.__mro__}


def integrates(leaf: Model) -> bool:
    """Return whether a component gives its integral over each bin, and not a factor."""
    kinds = _kinds(leaf)
    if "XSModel" in kinds:
        return "XSAdditiveModel" in kinds or bool(getattr(leaf, "addmodel", False))
    if isinstance(leaf, _TABLES) and not hasattr(leaf, "integrate_method"):
        return False
    return bool(getattr(leaf, "integrate", False))


def _has_table(model: Model) -> bool:
    return any(isinstance(leaf, _TABLES) for leaf in leaves(model))


def _needs_care(model: Model) -> bool:
    return any(
        isinstance(m, _TABLES) or "XSAdditiveModel" in _kinds(m) or hasattr(type(m), "diagnosed")
        for m in leaves(model)
    )


def _sum_of_terms(
    model: Model, p: list[float], lo: FloatArray, hi: FloatArray, findings: Any
) -> Any:
    if isinstance(model, BinaryOpModel) and model.op in (np.add, np.subtract):
        split = len(model.lhs.pars)
        left = _sum_of_terms(model.lhs, p[:split], lo, hi, findings)
        return model.op(left, _sum_of_terms(model.rhs, p[split:], lo, hi, findings))
    if any(integrates(leaf) for leaf in leaves(model)):
        return _evaluate(model, p, lo, hi, findings)
    if _has_table(model):
        return _evaluate(model, p, lo, hi, findings) * (hi - lo)
    warnings.warn(
        f"no part of the seed {model.name} integrates over the bins, so it is taken as photons "
        "per keV at each bin's centre: set integrate = True on its additive component",
        ThcompWarning,
        stacklevel=2,
    )
    return model.calc(p, (lo + hi) / 2, hi) * (hi - lo)


def _evaluate(model: Model, p: list[float], lo: FloatArray, hi: FloatArray, findings: Any) -> Any:
    if isinstance(model, _TABLES):
        integral = _table_integral(model, p, lo, hi)
        return integral if integrates(model) else integral / (hi - lo)
    if findings is not None and hasattr(type(model), "diagnosed"):
        return model.diagnosed(p, lo, hi, findings)
    if "XSAdditiveModel" in _kinds(model):
        return xspec_seeds.photons(model, _kinds(model), p, lo, hi)
    if "XSConvolutionModel" in _kinds(model):
        return model.wrapper.calc(p, partial(_evaluate, model.model, findings=findings), lo, hi)
    if isinstance(model, BinaryOpModel) and _needs_care(model):
        split = len(model.lhs.pars)
        left = _evaluate(model.lhs, p[:split], lo, hi, findings)
        return model.op(left, _evaluate(model.rhs, p[split:], lo, hi, findings))
    if isinstance(model, UnaryOpModel) and _needs_care(model):
        return model.op(_evaluate(model.arg, p, lo, hi, findings))
    return model.calc(p, lo, hi)


def _table_integral(table: Any, p: list[float], lo: FloatArray, hi: FloatArray) -> FloatArray:
    """Integrate a table over each bin, counting it as zero where Sherpa would extrapolate."""
    x = table.get_x() if hasattr(table, "get_x") else None
    if x is None:
        raise ModelErr(
            f"the table {table.name} has no energies, so it exists only on the data's grid: "
            "load a seed with two columns, energy in keV and photons per keV"
        )
    edges = refine(np.append(lo, hi[-1]), np.asarray(x, dtype=float))
    middle = (edges[1:] + edges[:-1]) / 2
    inside = (middle > x[0]) & (middle < x[-1])
    values = np.zeros(middle.size)
    if inside.any():
        values[inside] = table.calc(p, middle[inside])
    return overlap_matrix(edges, lo, hi) @ (values * np.diff(edges))
