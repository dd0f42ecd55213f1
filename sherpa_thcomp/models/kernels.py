"""The convolution models: a kernel, which applied to a seed gives a spectrum."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from sherpa.models.model import CompositeModel, Model, RegriddableModel1D
from sherpa.utils.err import ModelErr

from ..declarations.catalogue import IN_SHERPA
from ..declarations.catalogue import Model as Declaration
from ..declarations.parameters import Spec
from ..evaluate import evaluate
from ..numerics.arrays import FloatArray
from ..orbit.bare import BARE
from ..pipeline import sampling
from ..pipeline.bins import from_pairs
from . import expression, nesting, reuse
from .axis import AXIS_UNIT, energy_bins
from .declared import SEED_DISTRIBUTION, Declared, Findings, WithCloud, WithTail, declare, report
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
    def _with_power(self, record: Any, seed: Model | None) -> Any:
        """Return the derived values that a named tuple has, for a seed."""
        values = [float(par.val) for par in seed.pars] if seed is not None else []
        photons = partial(expression.photons, seed, values) if seed is not None else None
        return self._derived(record, photons, (self.seed_emin.val, self.seed_emax.val))


class _Corona(_OnDisc, WithCloud):
    def derived(self, seed: Model | None = None) -> Any:
        """Return τ, Γ and the Compton y of the current parameters, and where the power goes.

        Returns
        -------
        CoronaDerived
            With the fields ``tau``, ``gamma``, ``y``, ``amplification`` and ``disc_fraction``. The
            last two are for `seed`, or else the one that the model was last applied to, or NaN.
        """
        return self._with_power(CoronaDerived, self._seed if seed is None else seed)


class _CoronaWithTail(_OnDisc, WithTail):
    def derived(self, seed: Model | None = None) -> Any:
        """Return τ, how much of the cloud is its tail, and where the power goes.

        Returns
        -------
        TailCoronaDerived
            With the fields ``tau``, ``tail_electrons``, ``tail_energy``, ``amplification`` and
            ``disc_fraction``. The last two are as ``thcorona``'s.
        """
        return self._with_power(TailCoronaDerived, self._seed if seed is None else seed)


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


def _part_with_sign(seed: sampling.SeedFunction, sign: int, lo: Any, hi: Any) -> FloatArray:
    return np.maximum(sign * seed(lo, hi), 0)


class Comptonized(CompositeModel, RegriddableModel1D):
    """A kernel applied to a seed: what ``th(seed)`` returns."""

    # Nothing is cached here: a seed can change without any of its parameters changing.
    cache = 0
    integrate = True
    _checked_flags: list[Any] | None = None

    def __init__(self, kernel: _Kernel, seed: Model) -> None:
        CompositeModel.__init__(self, f"{kernel.name}({seed.name})", (kernel, seed))
        self._remember_seed()

    def _remember_seed(self) -> None:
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
        kernel = self.kernel
        return kernel.derived(self.seed) if isinstance(kernel, _OnDisc) else kernel.derived()

    def diagnosed(self, p: Sequence[float], lo: Any, hi: Any, findings: Findings) -> FloatArray:
        """Return what `calc` does, and add to the `findings` the diagnostics of every component."""
        values = [float(value) for value in p]
        if reuse.is_on():
            return reuse.recalled(self, values, lo, hi, partial(self._computed, findings=findings))
        return self._computed(values, lo, hi, findings)

    def _computed(self, values: list[float], lo: Any, hi: Any, findings: Findings) -> FloatArray:
        kernel = self.kernel
        own = len(kernel._model.specs) + len(kernel._settings)
        seed_emin, seed_emax, axis_unit = values[len(kernel._model.specs) :][: len(_SETTINGS)]
        if seed_emin >= seed_emax:
            raise ModelErr(f"{kernel.name}: seed_emin must be below seed_emax")
        low, high, factor = energy_bins(lo, hi, axis_unit)
        if not low.size:
            return np.zeros(0)
        (emitter, given), bins = kernel._read(values[:own]), from_pairs(low, high)
        nesting.check_polarization(self, given.view, values[own:])
        flags = [getattr(leaf, "integrate", None) for leaf in expression.leaves(self.seed)]
        if flags != self._checked_flags:
            expression.warn_unless_additive(self.seed, values[own:])
            self._checked_flags = flags
        self._remember_seed()
        of_seed = Findings()
        seed = partial(expression.photons, self.seed, values[own:], findings=of_seed)
        band = (seed_emin, seed_emax)
        if emitter is BARE and expression.has_negative_norm(self.seed, values[own:]):
            # A blur is linear, so an absorption line is blurred on its own, and subtracted.
            signed = {s: partial(_part_with_sign, seed, s) for s in (1, -1)}
        else:
            signed = {1: seed}
        results = {
            sign: evaluate(emitter, given, bins, part, band) for sign, part in signed.items()
        }
        findings.setdefault(kernel, []).extend(results[1].diagnostics)
        if of_seed:  # Some of the seed's components are our own.
            findings[kernel] += nesting.of_redshifts(self, given.view.z)
            nesting.pass_on(of_seed, findings, bins, given.view.z * emitter.moves_seed)
        return np.sum([sign * factor * result.on_sky for sign, result in results.items()], axis=0)

    def calc(self, p: Sequence[float], lo: Any, hi: Any = None, **kwargs: Any) -> FloatArray:
        """Return photons per bin, in the seed's units; without `hi`, their density."""
        photons = self.diagnosed(p, lo, hi, findings := Findings())
        report(findings)
        return photons
