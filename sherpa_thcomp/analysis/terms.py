"""A source's expression as a sum of spectra, each with the factors that it is seen through."""

import operator
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

import numpy as np
from sherpa.models.model import BinaryOpModel

from ..declarations.parameters import plain
from ..models import expression
from ..models.kernels import Comptonized
from ..numerics.arrays import FloatArray
from ..pipeline.interfaces import Comptonizer, Reflector

COMPTONIZED, BARE_SEED, REFLECTED = "Comptonized", "bare seed", "reflected"
_OPERATORS = {np.add: operator.add, np.subtract: operator.sub, np.multiply: operator.mul}
_OPERATORS |= {np.divide: operator.truediv}


class _Part(NamedTuple):
    """A model, with other values for some parameters by their full names, times a weight."""

    model: Any
    values: dict[str, float]
    weight: Callable[[], float]


class Term(NamedTuple):
    """One spectrum of a sum: which kind of light it is, if any, and whose."""

    kind: str
    owners: tuple[Any, ...]
    parts: tuple[_Part, ...]

    @property
    def label(self) -> str:
        """The term's name in a legend."""
        name = short_name(self.owners[0])
        return f"{self.kind} ({name})" if self.kind else name

    def photons(self, lo: FloatArray, hi: FloatArray) -> FloatArray:
        """Return the photons cm⁻² s⁻¹ in contiguous bins of keV, at the present parameters."""
        total = np.zeros(lo.size)
        for model, values, weight in self.parts:
            given = [values.get(par.fullname, par.val) for par in model.pars]
            total += weight() * expression.photons(model, given, lo, hi)
        return total

    def within(self, wrap: Callable[[Any], Any], *owners: Any) -> "Term":
        """Return the term after a factor or a linear convolution."""
        parts = tuple(part._replace(model=wrap(part.model)) for part in self.parts)
        return Term(self.kind, (*self.owners, *owners), parts)


def short_name(component: Any) -> str:
    """Return the name that the user gave a component."""
    return str(component.name).rpartition(".")[2]


def is_spectrum(model: Any) -> bool:
    """Return whether a model gives photons, and is not a factor."""
    return any(map(expression.integrates, expression.leaves(model)))


def is_absorber(component: Any) -> bool:
    """Return whether a component is a factor that has a column density."""
    names = [plain(par.name) for par in component.pars]
    return not is_spectrum(component) and any(n.startswith(("nh", "lognh")) for n in names)


def without(model: Any, factors: Collection[Any]) -> Any:
    """Return a source less some of its factors. Those within a convolution's seed stay."""
    if model in factors:
        return 1.0
    if getattr(model, "op", None) not in _OPERATORS or not isinstance(model, BinaryOpModel):
        return model
    left, right = (without(part, factors) for part in model.parts)
    if left is model.lhs and right is model.rhs:
        return model
    return _OPERATORS[model.op](left, right)


def whole(model: Any, kind: str = "", owner: Any = None) -> Term:
    """Return a model as one term."""
    owners = [owner] if owner else [c for c in expression.components(model) if is_spectrum(c)]
    return Term(kind, (*owners, model), (_Part(model, {}, lambda: 1.0),))


def _of_comptonizer(model: Any) -> list[Term]:
    cloud = model.kernel

    def part(weight: Callable[[float], float], **values: float) -> _Part:
        named = {getattr(cloud, name).fullname: value for name, value in values.items()}
        return _Part(model, named, lambda: weight(float(cloud.cov_frac.val)))

    seeds = tuple(each for each in expression.components(model.seed) if is_spectrum(each))
    bare = Term(BARE_SEED, seeds or (cloud,), (part(lambda covered: 1 - covered, cov_frac=0),))
    covered = part(lambda covered: covered, cov_frac=1)
    if "reflection" not in cloud._model.roles:
        return [Term(COMPTONIZED, (cloud,), (covered,)), bare]
    # The disc under a corona also feeds it, so its part is all the difference that it makes.
    no_disc = part(lambda covered: covered, cov_frac=1, rel_refl=0)
    less_that = part(lambda covered: -covered, cov_frac=1, rel_refl=0)
    reflected = Term(REFLECTED, (cloud,), (covered, less_that))
    return [Term(COMPTONIZED, (cloud,), (no_disc,)), reflected, bare]


def _of_convolution(model: Any) -> list[Term]:
    kernel, emitter = model.kernel, model.kernel._model.emitter
    if isinstance(emitter, Comptonizer):
        return _of_comptonizer(model)
    if isinstance(emitter, Reflector):
        alone = _Part(model, {kernel.direct.fullname: 0}, lambda: 1.0)
        direct = terms_of(model.seed) if kernel.direct.val else []
        return [*direct, Term(REFLECTED, (kernel,), (alone,))]
    inner = terms_of(model.seed)
    return [term.within(kernel if inner[1:] else lambda _: model, kernel) for term in inner]


def terms_of(model: Any) -> list[Term]:
    """Return the terms that add up to a source."""
    if isinstance(model, Comptonized):
        return _of_convolution(model)
    operation = model.op if isinstance(model, BinaryOpModel) else None
    if operation is np.add:
        return terms_of(model.lhs) + terms_of(model.rhs)
    if operation is np.subtract:
        return terms_of(model.lhs) + [t.within(lambda each: -each) for t in terms_of(model.rhs)]
    if operation is np.multiply and is_spectrum(model.lhs) != is_spectrum(model.rhs):
        factor, spectrum = sorted(model.parts, key=is_spectrum)
        return [term.within(lambda each: each * factor) for term in terms_of(spectrum)]
    has_cloud = "kT_e" in getattr(getattr(model, "_model", None), "roles", ())
    return [whole(model, COMPTONIZED * has_cloud)]
