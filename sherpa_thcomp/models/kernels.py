"""The Comptonization models: a kernel, which applied to a seed gives a spectrum."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from sherpa.models.model import CompositeModel, Model, RegriddableModel1D
from sherpa.utils.err import ModelErr

from .. import fitted
from ..common.parameters import SEED_DISTRIBUTIONS, Spec
from ..common.physics import FloatArray, compton_y
from ..convolution import sampling
from ..convolution.bins import from_pairs
from . import expression
from .axis import AXIS_UNIT, energy_bins
from .guess import match_norms
from .parameter import add_parameters

if TYPE_CHECKING:
    from ..validation import ExpectedError

_SETTINGS = (
    Spec("seed_emin", sampling.DEFAULT_SEED_BAND[0], 1e-12, 1e12, "keV"),
    Spec("seed_emax", sampling.DEFAULT_SEED_BAND[1], 1e-12, 1e12, "keV"),
    AXIS_UNIT,
)


class Derived(NamedTuple):
    """A cloud's optical depth, low-energy photon index, and Compton y = 4 θ max(τ, τ²)."""

    tau: float
    gamma: float
    y: float


class _Kernel(RegriddableModel1D):
    _model: ClassVar[fitted.FittedModel]
    _settings: ClassVar[tuple[Spec, ...]] = _SETTINGS
    _mapped_as: ClassVar[str] = "thcomp"
    _warned_of_holding = False

    def __init__(self, name: str | None = None) -> None:
        name = name or type(self).__name__.lower()
        super().__init__(name, add_parameters(self, name, self._model.specs, self._settings))

    def _chosen(self, *settings: float) -> fitted.FittedModel:
        """Return the model for the values of a subclass's own settings."""
        return self._model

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

    def _is_held(self) -> bool:
        """Return whether Γ needs a τ that is out of range."""
        return self._model.is_held(float(self.pars[0].val), float(self.kT_e.val))

    def derived(self) -> Derived:
        """Return τ, Γ and the Compton y of the current parameters.

        Returns
        -------
        Derived
            With the fields ``tau``, ``gamma`` and ``y``, all dimensionless.
        """
        first, kT_e = float(self.pars[0].val), float(self.kT_e.val)
        tau = self._model.tau(first, kT_e, self)
        gamma = self._model.solver.gamma_from_tau(tau, kT_e)
        return Derived(float(tau), float(gamma), float(compton_y(tau, kT_e)))

    def expected_error(self) -> "ExpectedError":
        """Return how far the model is from Monte Carlo at the current kT_e and τ.

        Returns
        -------
        sherpa_thcomp.validation.ExpectedError
            See `sherpa_thcomp.validation.expected_error`.
        """
        from ..validation import expected_error

        return expected_error(self.kT_e.val, self.derived().tau, self._mapped_as)


class ThComp(_Kernel):
    """Thermal Comptonization of any seed (Zdziarski et al. 2020), as XSPEC's thcomp.

    Apply it to a seed model, as in ``thcomp.th(diskbb.disc)``. It needs no ``regrid``.

    Attributes
    ----------
    Gamma_tau
        Low-energy photon index Γ; or, if negative, minus the radial Thomson optical depth.
    kT_e
        Electron temperature, keV.
    cov_frac
        Part of the seed that passes through the cloud. ``FracSctr`` is an alias.
    z
        Redshift, of the covered and uncovered parts alike.
    seed_emin, seed_emax
        Hidden settings: the seed counts as zero outside this band, keV.
    axis_unit
        Hidden setting: the grid is in keV (1), in Å (2), or in Å only if it descends (0).
    """

    _model = fitted.THCOMP


class ThCompTau(_Kernel):
    """Thermal Comptonization of any seed, by optical depth.

    The same model as `ThComp`, with the same ``kT_e``, ``cov_frac``, ``z`` and settings.

    Attributes
    ----------
    tau
        Radial Thomson optical depth of the sphere.
    """

    _model = fitted.THCOMP_TAU


class ThCompExact(_Kernel):
    """Thermal Comptonization of any seed, by exact radiative transfer in a sphere.

    It has the parameters and settings of `ThComp`, within kT_e 0.1-500 keV and τ 0.05-30.
    A ``Gamma_tau`` that needs a τ beyond that is held at the edge, with one warning.

    Attributes
    ----------
    seed_distribution
        Hidden setting: seeds are sinusoidal (0), uniform (1) or central (2).
    """

    _model = fitted.THCOMP_EXACT["sinusoidal"]
    _mapped_as = "thcompexact"
    _settings = (*_SETTINGS, Spec("seed_distribution", 0, 0, len(SEED_DISTRIBUTIONS) - 1))

    def _chosen(self, *settings: float) -> fitted.FittedModel:
        (number,) = settings
        if number not in range(len(SEED_DISTRIBUTIONS)):
            raise ModelErr("seed_distribution must be 0 (sinusoidal), 1 (uniform) or 2 (central)")
        return fitted.THCOMP_EXACT[SEED_DISTRIBUTIONS[int(number)]]


class ThCompSlab(_Kernel):
    """Polarized Comptonization of a disc's light, in a slab above it.

    The seed is what the observer would get from the bare disc. It has the first four parameters
    and the settings of `ThCompExact`, with τ the vertical depth, but no ``seed_distribution``.
    Give each Stokes parameter a component of its own, and link the rest: they share one solution.

    Attributes
    ----------
    incl
        Angle from the slab's normal to the observer, degrees.
    psi
        Position angle of the normal, degrees from north through east.
    stokes
        Whether the model gives I (0), Q (1) or U (2).
    """

    _model = fitted.THCOMP_SLAB
    _mapped_as = "thcompslab"


class Comptonized(CompositeModel, RegriddableModel1D):
    """A kernel applied to a seed: what ``th(seed)`` returns."""

    # Nothing is cached here: a seed can change without any of its parameters changing.
    cache = 0
    integrate = True
    _checked_flags: list[Any] | None = None

    def __init__(self, kernel: _Kernel, seed: Model) -> None:
        CompositeModel.__init__(self, f"{kernel.name}({seed.name})", (kernel, seed))

    @property
    def kernel(self) -> _Kernel:
        """The Comptonization component."""
        return self.parts[0]

    @property
    def seed(self) -> Model:
        """The expression that is Comptonized."""
        return self.parts[1]

    def startup(self, cache: bool = False) -> None:
        """Prepare the seed for a fit."""
        self.seed.startup(cache)

    def guess(self, dep: Any, *args: Any, **kwargs: Any) -> None:
        """Scale the seed's norms so that the Comptonized spectrum has the data's level."""
        match_norms(self, dep, args)

    def teardown(self) -> None:
        """Release the seed after a fit."""
        self.seed.teardown()

    def calc(self, p: Sequence[float], lo: Any, hi: Any = None, **kwargs: Any) -> FloatArray:
        """Return photons per bin, in the seed's units; without `hi`, their density."""
        values = [float(value) for value in p]
        shown = len(self.kernel._model.specs)
        own = shown + len(self.kernel._settings)
        cloud, (seed_emin, seed_emax, axis_unit, *settings) = values[:shown], values[shown:own]
        if seed_emin >= seed_emax:
            raise ModelErr(f"{self.kernel.name}: seed_emin must be below seed_emax")
        low, high, factor = energy_bins(lo, hi, axis_unit)
        if not low.size:
            return np.zeros(0)
        flags = [getattr(leaf, "integrate", None) for leaf in expression.leaves(self.seed)]
        if flags != self._checked_flags:
            expression.warn_unless_additive(self.seed, values[own:])
            self._checked_flags = flags
        seed = partial(expression.photons, self.seed, values[own:])
        bins = from_pairs(low, high)
        model = self.kernel._chosen(*settings)
        return model(bins, seed, cloud, self.kernel, (seed_emin, seed_emax)) * factor
