"""The convolution models: a kernel, which applied to a seed gives a spectrum."""

import math
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sherpa.models.model import CompositeModel, Model, RegriddableModel1D
from sherpa.utils.err import ModelErr

from ..common.inputs import ThcompWarning
from ..declarations.catalogue import IN_SHERPA
from ..declarations.catalogue import Model as Declaration
from ..declarations.parameters import Spec
from ..exact import budget
from ..fitted import Row
from ..numerics.arrays import FloatArray
from ..pipeline import sampling
from ..pipeline.bins import from_pairs
from . import expression
from .axis import AXIS_UNIT, energy_bins
from .declared import SEED_DISTRIBUTION, Declared, WithCloud, WithTail, declare
from .declared import Derived as Derived
from .guess import match_norms

_SETTINGS = (
    Spec(
        "seed_emin", sampling.DEFAULT_SEED_BAND[0], 1e-12, 1e12, "keV", meaning="The seed's start"
    ),
    Spec("seed_emax", sampling.DEFAULT_SEED_BAND[1], 1e-12, 1e12, "keV", meaning="The seed's end"),
    AXIS_UNIT,
)


class CoronaDerived(NamedTuple):
    """`Derived`, and where the power goes in the part of the disc that the corona covers.

    Attributes
    ----------
    amplification
        The power that leaves by the top or is absorbed by the disc, over the seed's.
    disc_fraction
        The power that falls on the disc, over that and the power that leaves by the top.
    """

    tau: float
    gamma: float
    y: float
    amplification: float
    disc_fraction: float


class TailCoronaDerived(NamedTuple):
    """``TailDerived``, and the last two fields of `CoronaDerived`."""

    tau: float
    tail_electrons: float
    tail_energy: float
    amplification: float
    disc_fraction: float


class _Kernel(Declared):
    # The expression that it was last applied to.
    _seed: Model | None = None

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if len(args) == 1 and isinstance(args[0], Model) and not kwargs:
            return Comptonized(self, args[0])
        return super().__call__(*args, **kwargs)

    def calc(self, p: Sequence[float], *args: Any, **kwargs: Any) -> FloatArray:
        """Refuse: a kernel has no spectrum of its own."""
        raise ModelErr(
            f"{self.name} is a convolution and has no spectrum of its own: apply it to a seed "
            f"model as th(seed), for example {self.name}(diskbb.disc), not as th * seed"
        )

    def regrid(self, *args: Any, **kwargs: Any) -> Any:
        """Refuse: only a kernel applied to its seed can be regridded, and that needs none."""
        raise ModelErr(
            f"{self.name} needs no regrid, as it samples its seed on a wide grid of its own: "
            "write th(seed), or th(seed).regrid(lo, hi)"
        )


class _OnDisc(_Kernel):
    def _power(self) -> tuple[float, float]:
        """Return the amplification, and the disc's fraction."""
        row, seed, parts = self._row(), self._seed, []
        if seed is not None:
            photons = partial(expression.photons, seed, [float(par.val) for par in seed.pars])
            band = (self.seed_emin.val, self.seed_emax.val)
            parts = budget.parts_for(row.solver, photons, band, row.cloud)  # type: ignore[arg-type]
        if not parts:
            return math.nan, math.nan
        given, top, falling, reflected = (float(keV) for _, keV in budget.of_slab(parts))
        return (top + falling - reflected) / given, falling / (top + falling)


class _Corona(_OnDisc, WithCloud):
    def derived(self) -> Any:
        """Return τ, Γ and the Compton y of the current parameters, and where the power goes.

        Returns
        -------
        CoronaDerived
            With the fields ``tau``, ``gamma``, ``y``, ``amplification`` and ``disc_fraction``. The
            last two are for the seed that the model was last applied to, and NaN if it has none.
        """
        return CoronaDerived(*super().derived(), *self._power())


class _CoronaWithTail(_OnDisc, WithTail):
    def derived(self) -> Any:
        """Return τ, how much of the cloud is its tail, and where the power goes.

        Returns
        -------
        TailCoronaDerived
            With the fields ``tau``, ``tail_electrons``, ``tail_energy``, ``amplification`` and
            ``disc_fraction``. The last two are as ``thcorona``'s.
        """
        return TailCoronaDerived._make(super().derived() + self._power())


def _sherpa_class(model: Declaration) -> type:
    settings = _SETTINGS + (SEED_DISTRIBUTION,) * bool(model.variants)
    if "kT_e" not in model.roles:
        use = "Apply it to a source, as in ``{}.x(thcomp.th(diskbb.disc))``."
        return declare(model, (_Kernel,), settings, use)
    bases: tuple[type, ...] = (_Kernel, WithTail if model.has_tail else WithCloud)
    if "beta" in model.roles:
        bases = (_CoronaWithTail if model.has_tail else _Corona,)
    return declare(model, bases, settings, "Apply it to a seed, as in ``{}.x(diskbb.disc)``.")


CLASSES = {
    str(model.sherpa_class): _sherpa_class(model)
    for model in IN_SHERPA.values()
    if not model.is_additive
}
# Saved sessions look for them here, by name.
globals().update(CLASSES)


class Comptonized(CompositeModel, RegriddableModel1D):
    """A kernel applied to a seed: what ``th(seed)`` returns."""

    # Nothing is cached here: a seed can change without any of its parameters changing.
    cache = 0
    integrate = True
    _checked_flags: list[Any] | None = None

    def __init__(self, kernel: _Kernel, seed: Model) -> None:
        CompositeModel.__init__(self, f"{kernel.name}({seed.name})", (kernel, seed))
        self._tell_kernel()

    def _tell_kernel(self) -> None:
        # Sherpa refuses to set a callable plainly.
        if isinstance(self.kernel, _OnDisc):
            object.__setattr__(self.kernel, "_seed", self.seed)

    @property
    def kernel(self) -> _Kernel:
        """The Comptonization component."""
        return self.parts[0]

    @property
    def seed(self) -> Model:
        """The expression that is Comptonized."""
        return self.parts[1]

    def startup(self, cache: bool = False) -> None:
        """Prepare for a fit."""
        self.kernel.startup(cache)
        self.seed.startup(cache)

    def guess(self, dep: Any, *args: Any, **kwargs: Any) -> None:
        """Scale the seed's norms so that the Comptonized spectrum has the data's level."""
        match_norms(self, dep, args)

    def teardown(self) -> None:
        """End a fit."""
        self.seed.teardown()
        self.kernel.teardown()

    def derived(self) -> Any:
        """Return the kernel's ``derived()``, for this seed."""
        self._tell_kernel()
        return self.kernel.derived()

    def _check_polarization(self, row: Row, of_seed: list[float]) -> None:
        """Refuse a seed that is Stokes Q or U, and warn if its own polarization may be missed."""
        name = self.kernel.name
        for par, value in zip(self.seed.pars, of_seed, strict=True):
            if par.name != "stokes":
                continue
            if value:
                raise ModelErr(
                    f"{name} needs light, but {par.fullname} = {value:g} gives it Stokes Q or U: "
                    "apply it to a component with stokes = 0, and add the polarized one as a term "
                    "of its own, as in slab_q(disc) + refl_q(slab_i(disc)) with refl_q.direct = 0"
                )
            if row.stokes and row.cloud.direct:
                warnings.warn(
                    f"{name} passes on none of the polarization of {par.modelname}, even with "
                    "direct = 1: add that as a term of its own, as in slab_q(disc) + "
                    "refl_q(slab_i(disc)), and set refl_q.direct = 0",
                    ThcompWarning,
                    stacklevel=1,
                )

    def calc(self, p: Sequence[float], lo: Any, hi: Any = None, **kwargs: Any) -> FloatArray:
        """Return photons per bin, in the seed's units; without `hi`, their density."""
        values = [float(value) for value in p]
        own = len(self.kernel._model.specs) + len(self.kernel._settings)
        seed_emin, seed_emax, axis_unit = values[len(self.kernel._model.specs) :][: len(_SETTINGS)]
        if seed_emin >= seed_emax:
            raise ModelErr(f"{self.kernel.name}: seed_emin must be below seed_emax")
        low, high, factor = energy_bins(lo, hi, axis_unit)
        if not low.size:
            return np.zeros(0)
        row = self.kernel._row(values[:own])
        self._check_polarization(row, values[own:])
        flags = [getattr(leaf, "integrate", None) for leaf in expression.leaves(self.seed)]
        if flags != self._checked_flags:
            expression.warn_unless_additive(self.seed, values[own:])
            self._checked_flags = flags
        seed = partial(expression.photons, self.seed, values[own:])
        self._tell_kernel()
        self.kernel._tell_caveat(row)
        return row.photons(from_pairs(low, high), seed, (seed_emin, seed_emax)) * factor
