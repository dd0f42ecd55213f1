"""Each model's one declaration.

Sherpa's classes, PyXspec's functions, ``lmodel.dat``, the C's limits and entry points, the command
line's choices and the tables to export all follow from `MODELS`. Nothing slow is imported here.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from importlib import import_module
from typing import Any

from . import parameters as p
from .parameters import Spec


@dataclass(frozen=True)
class Model:
    """One model.

    Attributes
    ----------
    name
        Its name in XSPEC. In Sherpa and on the command line, it is `sherpa_class` in lower case.
    sherpa_class
        None if it is one of another model's `variants`.
    emitter_name
        Where its Comptonizer or reflector is, as "module:name". A leading dot is for this package.
    specs
        Its parameters, in an order that never changes.
    variants
        The models that Sherpa's setting ``seed_distribution`` chooses among.
    """

    name: str
    sherpa_class: str | None
    emitter_name: str
    specs: tuple[Spec, ...]
    description: str
    variants: tuple[str, ...] = ()

    @cached_property
    def emitter(self) -> Any:
        """The model's Comptonizer or reflector."""
        module, name = self.emitter_name.split(":")
        return getattr(import_module(module, "sherpa_thcomp"), name)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the model's parameters."""
        return tuple(spec.name for spec in self.specs)

    @property
    def roles(self) -> tuple[str, ...]:
        """The field of the records that each parameter sets."""
        return tuple(spec.role for spec in self.specs)

    @property
    def is_polarized(self) -> bool:
        """Whether the model gives Stokes Q and U too."""
        return "psi" in self.roles

    @property
    def has_stokes(self) -> bool:
        """Whether the model knows which Stokes parameter is wanted, if only to refuse Q and U."""
        return "stokes" in self.roles

    @property
    def is_additive(self) -> bool:
        """Whether the model makes its own seed, and has a norm. Others are convolutions."""
        return "seed_kT" in self.roles

    @property
    def is_in_orbit(self) -> bool:
        """Whether the model's light comes from a disc round a black hole."""
        return "spin" in self.roles

    @property
    def has_tail(self) -> bool:
        """Whether some electrons are non-thermal. The model then takes τ, and never Γ."""
        return "tail_index" in self.roles

    @property
    def xspec_type(self) -> str:
        """The model's type in ``lmodel.dat``."""
        return "add" if self.is_additive else "con"

    @property
    def xspec_specs(self) -> tuple[Spec, ...]:
        """The model's parameters as XSPEC has them."""
        return tuple(replace(spec, **_IN_XSPEC.get(spec.role, {})) for spec in self.specs)

    @property
    def xspec_lines(self) -> tuple[str, ...]:
        """The parameters' lines of ``lmodel.dat``.

        A switch would refuse the step and the limits that saved files give ``stokes`` and nthcomp's
        ``inp_type``. So the first is a scale, which can't be thawed, and the second is ordinary.
        """
        unusual = {
            "stokes": lambda spec: f'*{spec.name} " " {spec.default:g}',
            "seed_is_disc": lambda spec: replace(spec, switch=False).xspec_line(),
        }
        return tuple(unusual.get(spec.role, Spec.xspec_line)(spec) for spec in self.xspec_specs)


_IN_XSPEC: dict[str, dict[str, Any]] = {
    # -1 stands for the spectrum's XFLT key.
    "stokes": {"default": -1, "minimum": -1},
    # Its limits span both signs, so that either may be typed.
    "r_in": {"minimum": -p.R_IN.maximum, "negated": None},
}

_VIEW = (replace(p.INCLINATION, name="incl"), p.PSI, p.STOKES)
_SPHERE = (replace(p.GAMMA_TAU, negated=p.SPHERE_TAU), p.EXACT_KT_E, p.COV_FRAC, p.REDSHIFT)
_SLAB = (replace(p.GAMMA_TAU, negated=p.SLAB_TAU), *_SPHERE[1:], *_VIEW)
_FE_ABUND = replace(p.IRON, name="Fe_abund")
_CORONA = (*_SLAB, p.BETA, replace(p.REFLECTION, name="rel_refl"), _FE_ABUND)
_REFLECTOR = (p.REL_REFL, _FE_ABUND, p.REDSHIFT, *_VIEW, p.DIRECT)
_INTENSITY = replace(p.STOKES, meaning="Stokes I (0). The model refuses Q (1) and U (2)")
_IONIZED = (p.REL_REFL, _FE_ABUND, p.LOG_XI, p.REDSHIFT, _VIEW[0], _INTENSITY, p.DIRECT)
_NTHCOMP = (
    replace(p.GAMMA, name="Gamma"),
    replace(p.EXACT_KT_E, default=100.0),
    p.KT_BB,
    p.INP_TYPE,
    p.XSPEC_REDSHIFT,
)


def _in_orbit(specs: tuple[Spec, ...]) -> tuple[Spec, ...]:
    inclination = replace(p.ORBIT_INCLINATION, name="incl")
    own = [inclination if spec.role == "inclination" else spec for spec in specs]
    return (*own, p.SPIN, p.R_IN, p.R_OUT, p.EMISSIVITY, *[p.CLOCKWISE] * (p.PSI in specs))


def reflector_models(
    emitter_name: str,
    flat_class: str,
    orbit_class: str,
    description: str,
    specs: tuple[Spec, ...] = _REFLECTOR,
) -> tuple[Model, Model]:
    """Return a reflector's two models, at rest and in orbit, given their Sherpa classes."""
    flat = Model(flat_class.lower(), flat_class, emitter_name, specs, description)
    moving = (
        f"{flat.name}, with the disc in orbit round a black hole. The direct light is not blurred."
    )
    return flat, Model(orbit_class.lower(), orbit_class, emitter_name, _in_orbit(specs), moving)


def _with_tail(tau: Spec, specs: tuple[Spec, ...]) -> tuple[Spec, ...]:
    return (replace(tau, default=1.0), p.HYBRID_KT_E, *specs[2:], *p.TAIL)


MODELS = {
    model.name: model
    for model in (
        Model(
            "thcompx",
            "ThComp",
            ".kinetic:KINETIC",
            (p.GAMMA_TAU, p.KT_E, p.COV_FRAC, p.REDSHIFT),
            "Thermal Comptonization of any seed (Zdziarski et al. 2020), as XSPEC's thcomp.",
        ),
        Model(
            "thcomptau",
            "ThCompTau",
            ".kinetic:KINETIC",
            (p.TAU, p.KT_E, p.COV_FRAC, p.REDSHIFT),
            "Thermal Comptonization of any seed (Zdziarski et al. 2020), by optical depth.",
        ),
        Model(
            "thcompexact",
            "ThCompExact",
            ".exact:SINUSOIDAL",
            _SPHERE,
            "Thermal Comptonization of any seed, by exact radiative transfer in a sphere.",
            variants=("thcompexact", "thcompuniform", "thcompcentral"),
        ),
        Model("thcompuniform", None, ".exact:UNIFORM", _SPHERE, "That, with uniform seeds."),
        Model("thcompcentral", None, ".exact:CENTRAL", _SPHERE, "That, with central seeds."),
        Model(
            "thcompslab",
            "ThCompSlab",
            ".exact:SLAB",
            _SLAB,
            "Polarized Comptonization of a disc's light, in a slab above it.",
        ),
        Model(
            "thcorona",
            "ThCorona",
            ".exact:SLAB",
            _CORONA,
            "Polarized Comptonization in a slab that flows outward, over a disc that reflects.",
        ),
        *reflector_models(
            ".exact:DISC",
            "ColdRefl",
            "KerRefl",
            "Polarized reflection of an isotropic source from a cold disc, with iron's lines.",
        ),
        Model(
            "nthexact",
            "NthExact",
            ".exact:SINUSOIDAL",
            _NTHCOMP,
            "A blackbody or a disc, Comptonized exactly in a sphere, with nthcomp's parameters.",
        ),
        Model(
            "kerrblur",
            "KerrBlur",
            ".orbit.bare:BARE",
            _in_orbit(_VIEW[:1]),
            "Any source, as a disc in orbit round a black hole blurs it.",
        ),
        Model(
            "kerrcorona",
            "KerrCorona",
            ".exact:SLAB",
            _in_orbit(_CORONA),
            "thcorona, with the disc and its slab in orbit round a black hole.",
        ),
        Model(
            "hycomp",
            "HyComp",
            ".exact:SINUSOIDAL",
            _with_tail(p.SPHERE_TAU, _SPHERE),
            "thcompexact, with a non-thermal tail joined to its electrons, as in compps.",
        ),
        Model(
            "hycorona",
            "HyCorona",
            ".exact:SLAB",
            _with_tail(replace(p.SLAB_TAU, meaning="Vertical Thomson optical depth"), _CORONA),
            "thcorona, with a non-thermal tail joined to its electrons, as in compps.",
        ),
        *reflector_models(
            ".ionized:IONIZED",
            "IonRefl",
            "KerrIon",
            "Reflection of an isotropic source from a photoionized disc, in intensity alone.",
            _IONIZED,
        ),
    )
}

# By the names that Sherpa and the command line use.
IN_SHERPA = {model.sherpa_class.lower(): model for model in MODELS.values() if model.sherpa_class}
# Those that scatter any seed, and take Γ or τ.
COMPTONIZING = {name: model for name, model in IN_SHERPA.items() if "Gamma_tau" in model.names}
HYBRID = {name: model for name, model in IN_SHERPA.items() if model.has_tail}
