"""The model of a fit, and what the user says of its parameters."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..common.inputs import energy_pair
from ..common.tails import NO_GAMMA_WITH_TAIL
from ..declarations.catalogue import IN_SHERPA
from ..declarations.parameters import ABUNDANCES, GAMMA_MIN
from ..orbit.disc import NARROWEST, innermost_stable_orbit
from .assignments import assignment, is_about, limits
from .request import Request
from .session import Session

if TYPE_CHECKING:
    from ..ogip import LoadedSpectrum

# The components for Stokes I, Q and U.
KERNELS = ("th", "thq", "thu")
REFLECTORS = ("refl", "reflq", "reflu")
# A copy of the first kernel that covers the whole seed, and the factor cov_frac on its reflection.
COVERED, COVERED_SHARE = "covered", "share"
# The component that blurs every added kerrline.
LINE_BLUR = "lineblur"
_FROZEN_BY_DEFAULT = {"cov_frac", "nH", "Tin", "kT", "PhoIndex", "HighECut"}
# keV. Below it, reflection is too faint to measure.
_HUMP_START = 15.0
# The command's grids are always in keV.
_NOT_OFFERED = {"axis_unit"}


@dataclass
class Parameters:
    """The model's parameters by their short names, and those whose values the user gave.

    `added` has the components from ``--add``, whose parameters are named as ``gaussian1.LineE``.
    """

    by_name: dict[str, Any]
    given: set[str]
    added: list[str]
    # Narrower than the model's own. Sherpa is not told, so that the search may dim a component.
    limits: dict[str, tuple[float, float]] = field(default_factory=dict)

    def frame_of(self, name: str) -> float:
        """Return an added component's energies over the observed ones: 1 + z for a kerrline."""
        return 1 + float(self.by_name["z"].val) * name.startswith("kerrline")

    def limits_of(self, name: str) -> tuple[float, float]:
        """Return the range that a fit may move a parameter in."""
        return self.limits.get(name) or (self.by_name[name].min, self.by_name[name].max)


@contextmanager
def holding(values: dict[Any, float]) -> Iterator[None]:
    """Give some of Sherpa's parameters other values for a while."""
    before = {par: par.val for par in values}
    try:
        for par, value in values.items():
            par.val = value
        yield
    finally:
        for par, value in before.items():
            par.val = value


def _check_stokes(request: Request, spectra: Sequence["LoadedSpectrum"]) -> None:
    polarized = [spectrum.pha for spectrum in spectra if spectrum.stokes]
    if polarized and not (IN_SHERPA[request.model].is_polarized or request.reflector):
        raise ValueError(
            f"{polarized[0]} is Stokes Q or U, and a sphere has none: use --model thcompslab, "
            "--model thcorona, --model hycorona or --reflect"
        )
    if polarized and request.reflector and not IN_SHERPA[request.reflector].is_polarized:
        raise ValueError(
            f"{polarized[0]} is Stokes Q or U, and the ionized disc gives intensity only: leave "
            "out that spectrum, or --ionized"
        )
    if len(polarized) == len(spectra):
        raise ValueError(f"{polarized[0]} is Stokes Q or U: give its Stokes I spectrum too")


def _mentions(request: Request, name: str) -> bool:
    """Return whether the user gives a parameter a value, or frees it."""
    return any(is_about(text, name) for text in (*request.values, *request.freeze, *request.thaw))


def _is_hidden(request: Request) -> bool:
    """Return whether the source is seen only by reflection."""
    texts = [text for text in (*request.values, *request.freeze) if is_about(text, "direct")]
    return bool(request.reflector and texts) and assignment(texts[-1], ["direct"], False)[1] == 0


def _comptonized_terms(request: Request, stokes: int) -> list[str]:
    """Return the terms of one Stokes parameter that the seed gives rise to."""
    seed = "tableseed" if request.seed_file else request.seed
    intensity, own = (f"{request.model}.{KERNELS[i]}({seed}.seed)" for i in (0, stokes))
    if not request.reflector:
        return [own]
    # The reflector passes on its source's I, but not its Q or U.
    reflector = f"{request.reflector}.{REFLECTORS[stokes]}"
    reflected, adds_own = f"{reflector}({intensity})", bool(stokes)
    if _mentions(request, "cov_frac"):  # The uncovered part of the seed does not light the disc.
        source = f"{request.model}.{COVERED}({seed}.seed)"
        reflected, adds_own = f"scale1d.{COVERED_SHARE} * {reflector}({source})", True
    adds_own &= not _is_hidden(request) and (not stokes or IN_SHERPA[request.model].is_polarized)
    return [reflected, own] if adds_own else [reflected]


def _added_term(request: Request, kind: str, name: str) -> str:
    if kind != "kerrline":
        return f"{kind}.{name}"
    return f"kerrblur.{LINE_BLUR}(gaussian.{name}{'_observed' * _mentions(request, 'z')})"


def _redshift_line(session: Session, name: str) -> None:
    """Make a line in the source's frame, and link the one that is observed to it."""
    session.do("create_model_component", "gaussian", name)
    session.do("link", f"{name}_observed.norm", f"{name}.norm")
    for par in ("LineE", "Sigma"):
        session.do("link", f"{name}_observed.{par}", f"{name}.{par} / (1 + th.z)")


def _set_maximum(session: Session, name: str, maximum: float) -> None:
    """Set a parameter's soft maximum, in the session and in its script."""
    session.ui.get_par(name).max = maximum
    session.lines.append(f"ui.set_par({name!a}, max={float(maximum)!r})")


def _link_components(session: Session) -> None:
    """Tie the components of Q and U to those of I, and every view and orbit to the first."""
    get, present = session.ui.get_model_component, set(session.ui.list_model_components())
    leaders: dict[str, str] = {}
    for name in (name for name in ("th", "refl", LINE_BLUR) if name in present):
        for par in (par for par in get(name).pars if not par.alwaysfrozen):
            leader = leaders.setdefault(par.name, par.fullname)
            if leader != par.fullname:
                # An orbit is seen from a narrower range than a flat slab.
                first = session.ui.get_par(leader)
                if par.name == "incl" and par.max < first.max:
                    _set_maximum(session, leader, par.max)
                session.do("link", par.fullname, leader)
    if COVERED in present:
        session.do("set_par", "refl.direct", 0)
        session.do("link", f"{COVERED_SHARE}.c0", "th.cov_frac")
        for par in get("th").pars:
            if not par.alwaysfrozen and par.name != "cov_frac":
                session.do("link", f"{COVERED}.{par.name}", par.fullname)
        session.do("freeze", f"{COVERED}.cov_frac")
    for names in (KERNELS, REFLECTORS):
        for stokes in (1, 2):
            if names[stokes] in present:
                session.do("set_par", f"{names[stokes]}.stokes", stokes)
                if names is REFLECTORS:
                    session.do("set_par", f"{names[stokes]}.direct", 0)
                for par in get(names[0]).pars:
                    if not par.alwaysfrozen:
                        leader = par.link.fullname if par.link else par.fullname
                        session.do("link", f"{names[stokes]}.{par.name}", leader)


def _free_what_data_tell(by_name: dict[str, Any], spectra: Sequence["LoadedSpectrum"]) -> None:
    """Leave a corona's β free only with polarization, and its disc's share only with a hump."""
    by_name["beta"].frozen = not any(spectrum.stokes for spectrum in spectra)
    by_name["rel_refl"].frozen = max(spectrum.fitted_band[1] for spectrum in spectra) < _HUMP_START


def _set_sources(
    session: Session, request: Request, spectra: Sequence["LoadedSpectrum"]
) -> Parameters:
    added = [f"{kind}{request.add[: i + 1].count(kind)}" for i, kind in enumerate(request.add)]
    components = (
        ["absorber"] * request.absorbed + ["th", "seed"] + ["refl"] * bool(request.reflector)
    )
    components += [LINE_BLUR] * ("kerrline" in request.add)
    # Instruments disagree in their normalisation. The first with a Stokes I is the standard.
    standard = next(spectrum.detector for spectrum in spectra if not spectrum.stokes)
    scales = {s.detector: f"scale{s.detector}" for s in spectra if s.detector != standard}
    for number, spectrum in enumerate(spectra, 1):
        terms = _comptonized_terms(request, spectrum.stokes or 0)
        if not spectrum.stokes:  # Added components are unpolarized.
            terms += [_added_term(request, *each) for each in zip(request.add, added, strict=True)]
        factors = [f"scale1d.{scales[spectrum.detector]}"] if spectrum.detector in scales else []
        factors += ["tbabs.absorber"] * request.absorbed
        factors.append(f"({' + '.join(terms)})" if terms[1:] else terms[0])
        session.do("set_source", number, " * ".join(factors))

    _link_components(session)
    for name in (name for name in added if name.startswith("kerrline") and _mentions(request, "z")):
        _redshift_line(session, name)
    if IN_SHERPA[request.model].has_tail:
        # The search takes kT_e, and the join with it, far and wide.
        _set_maximum(session, "th.gamma_min", GAMMA_MIN.maximum)
    get = session.ui.get_model_component
    pars = [par for name in components for par in get(name).pars]
    by_name = {par.name: par for par in pars if not (par.alwaysfrozen or par.link)}
    if any(spectrum.stokes for spectrum in spectra):
        session.ui.thaw(by_name["incl"], by_name["psi"])
    else:
        by_name.pop("psi", None)
    if "beta" in by_name:
        _free_what_data_tell(by_name, spectra)
    # With no direct light, the norm alone sets the reflection's level.
    for name in by_name.keys() & (_FROZEN_BY_DEFAULT | {"rel_refl" * _is_hidden(request)}):
        by_name[name].freeze()
    by_name |= {f"{n}.{par.name}": par for n in added for par in get(n).pars if not par.hidden}
    for name in (name for name in added if name.startswith("kerrline")):
        # The orbit gives it its width.
        by_name[f"{name}.Sigma"].set(val=0.01, frozen=True)
    by_name |= {name: get(name).c0 for name in scales.values()}
    return Parameters(by_name, set(), added)


def _set_settings(session: Session, request: Request) -> None:
    if request.seed_file:
        path = str(Path(request.seed_file).expanduser().absolute())
        session.do_on("seed", "load", path, **request.seed_file_options)
    if request.seed_band:
        low, high = energy_pair(request.seed_band, "--seed-band")
        for kernel in sorted({*KERNELS, COVERED} & set(session.ui.list_model_components())):
            session.do("set_par", f"{kernel}.seed_emin", low)
            session.do("set_par", f"{kernel}.seed_emax", high)
    if request.absorbed:
        session.do("set_par", "absorber.abund", ABUNDANCES.index(request.abundances))


def _switches(session: Session) -> dict[str, list[Any]]:
    """Return the parameters that no fit may vary, by name. The first of each is Stokes I's."""
    present, found = session.ui.list_model_components(), defaultdict(list)
    for component in (*KERNELS, COVERED, *REFLECTORS, "absorber"):
        for par in session.ui.get_model_component(component).pars if component in present else ():
            # A reflector's own band is that of the Comptonized light, and not of the seed.
            is_its_own = component not in REFLECTORS or not par.hidden
            is_its_own &= component not in REFLECTORS[1:] or par.name != "direct"
            if par.alwaysfrozen and is_its_own and par.name not in _NOT_OFFERED:
                found[par.name].append(par)
    return dict(found)


def _set_switch(
    session: Session, pars: list[Any], value: float | None, frozen: bool | None
) -> None:
    name = pars[0].name
    if frozen is False:
        raise ValueError(f"{name} is a switch, which no fit can vary: use --set {name}=VALUE")
    if name == "stokes":
        if value:
            raise ValueError("stokes follows each spectrum's XFLT key: set that to 'Stokes:N'")
        return
    if name == "direct" and value == 1 and COVERED in session.ui.list_model_components():
        return  # The direct light is then a term of its own.
    for par in pars if value is not None else ():
        session.do("set_par", par.fullname, value)


def _keep_lines_in_band(parameters: Parameters, spectra: Sequence["LoadedSpectrum"]) -> None:
    """Limit each free line to the fitted band, and to wherever the user started it."""
    lows, highs = zip(*(spectrum.fitted_band for spectrum in spectra), strict=True)
    for name, par in parameters.by_name.items():
        if par.name == "LineE" and not par.frozen:
            scale = parameters.frame_of(name)
            ends = [
                scale * min(lows),
                scale * max(highs),
                *[float(par.val)] * (name in parameters.given),
            ]
            parameters.limits[name] = (min(ends), max(ends))


def _keep_inner_edge_in_disc(parameters: Parameters) -> None:
    """Keep a free r_in within the disc. It is fitted in GM/c², unless the spin is free too."""
    r_in, spin, r_out = (parameters.by_name[name] for name in ("r_in", "spin", "r_out"))
    stable = innermost_stable_orbit(spin.val)
    outer = (r_out.val if r_out.frozen else r_out.max) / NARROWEST
    if r_in.frozen or not (spin.frozen and stable < outer):
        return
    if "r_in" not in parameters.given:
        r_in.val = stable
    low, high = parameters.limits["r_in"] = (
        (stable, outer) if r_in.val > 0 else (-outer / stable, -1.0)
    )
    r_in.val = min(max(r_in.val, low), high)
    if not r_out.frozen:
        parameters.limits["r_out"] = (NARROWEST * stable, float(r_out.max))


def _limit(parameters: Parameters, typed: str, name: str, low: float, high: float) -> None:
    """Narrow the range of the parameter `name`, which the user called `typed`."""
    par, wanted = parameters.by_name[name], f"--limit {typed}={low:g}:{high:g}"
    if typed == "tau" != name:
        low, high = -high, -low
    if name == "Gamma_tau" and name not in parameters.given:
        # The limits say whether to fit by Γ or by τ. The value moves Sherpa's to that side.
        par.val = -2.0 if typed == "tau" or high < 0 else par.val
    if name == "r_in" and (low + high > 0) != (par.val > 0) and name not in parameters.given:
        par.val = min(max(par.val, low), high)  # The limits say which unit is meant.
    if high <= par.min or low >= par.max:
        raise ValueError(f"{wanted} is outside the range of {name}, {par.min:g} to {par.max:g}")
    low, high = max(low, float(par.min)), min(high, float(par.max))
    if not low <= par.val <= high and (name in parameters.given or par.frozen):
        raise ValueError(f"{wanted} leaves out the value of {name}, {par.val:g}: set one inside")
    parameters.limits[name] = (low, high)


def define(session: Session, request: Request, spectra: Sequence["LoadedSpectrum"]) -> Parameters:
    """Set the sources, and the values and frozen flags that the user asks for."""
    _check_stokes(request, spectra)
    parameters = _set_sources(session, request, spectra)
    _set_settings(session, request)
    by_name, switches = parameters.by_name, _switches(session)
    first = "tau" if "tau" in by_name else "Gamma_tau"
    aliases = {"gamma": first} if first == "Gamma_tau" else {}
    aliases |= {"tau": first}
    # An added component's parameter needs no prefix if nothing else has its name.
    uses = Counter(par.name for par in by_name.values())
    aliases |= {par.name: n for n, par in by_name.items() if "." in n and uses[par.name] == 1}
    for items, frozen in (
        (request.values, None),
        (request.freeze, True),
        (request.thaw, False),
    ):
        for text in items:
            if "gamma_min" in by_name and is_about(text, "gamma"):
                raise ValueError(f"{NO_GAMMA_WITH_TAIL}: give tau")
            name, value = assignment(text, by_name | aliases | switches, needs_value=frozen is None)
            if name in switches:
                _set_switch(session, switches[name], value, frozen)
                if switches[name][0].val == value or value is None:
                    by_name[name] = switches[name][0]  # So that the report has it.
                continue
            par = by_name[aliases.get(name, name)]
            if value is not None:
                if name in ("gamma", "tau") and value <= 0:
                    raise ValueError(f"{name} = {value:g} must be positive")
                par.val = -value if name == "tau" != first else value
            elif name == "tau" != first and par.val > 0:
                raise ValueError("say which tau: write it as tau=VALUE")
            if frozen is not None:
                par.frozen = frozen
            if value is not None or frozen:
                parameters.given.add(aliases.get(name, name))
    _keep_lines_in_band(parameters, spectra)
    if "r_in" in by_name:
        _keep_inner_edge_in_disc(parameters)
    for text in request.limits:
        name, low, high = limits(text, by_name | aliases)
        _limit(parameters, name, aliases.get(name, name), low, high)
    return parameters
