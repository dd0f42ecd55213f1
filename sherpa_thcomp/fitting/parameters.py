"""The parameters of the command's fit by their short names, and what the user says of them."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..common.inputs import energy_pair
from ..common.tails import NO_GAMMA_WITH_TAIL
from ..declarations.parameters import ABUNDANCES, plain
from ..orbit.disc import NARROWEST, innermost_stable_orbit
from .assignments import assignment, is_about, limits, link
from .request import Request
from .session import Session
from .sources import COVERED, Sources, is_hidden, set_sources

if TYPE_CHECKING:
    from ..ogip import LoadedSpectrum

_FROZEN_BY_FLAGS = {"cov_frac", "nH", "Tin", "kT", "PhoIndex", "HighECut"}
# keV. Below it, reflection is too faint to measure.
_HUMP_START = 15.0
# The command's grids are always in keV.
_NOT_OFFERED = {"axis_unit"}


@dataclass
class Parameters:
    """The parameters `by_name`, the names of those whose values were `given`, and other `aliases`.

    A name is a parameter's own, or else has its component's in front, as ``gaussian1.LineE``.
    """

    sources: Sources
    by_name: dict[str, Any]
    aliases: dict[str, str] = field(default_factory=dict)
    given: set[str] = field(default_factory=set)
    limited: set[str] = field(default_factory=set)

    @property
    def known(self) -> list[str]:
        """Every name that the user may type."""
        return [*self.by_name, *self.aliases]

    def in_short(self, text: str) -> str:
        """Return a text with each parameter's short name in place of its full one."""
        short = {par.fullname: name for name, par in self.by_name.items()}
        return re.sub(r"\w+\.\w+", lambda found: short.get(found[0], found[0]), text)

    def called(self, name: str) -> list[Any]:
        """Return every parameter with this name of its own."""
        return [par for par in self.by_name.values() if par.name == name]


def _named(session: Session, request: Request, sources: Sources) -> Parameters:
    get = session.ui.get_model_component
    pars = {
        f"{name}.{par.name}": par
        for name in sources.own
        for par in get(name).pars
        if not (par.alwaysfrozen or par.hidden or par.link) and (par.name != "psi" or sources.twins)
    }
    uses, parameters = Counter(plain(par.name) for par in pars.values()), Parameters(sources, {})
    for whole, par in pars.items():
        is_unique = uses[plain(par.name)] == 1
        is_short = is_unique if request.source else whole.partition(".")[0] not in sources.added
        name, other = (par.name, whole) if is_short else (whole, par.name)
        parameters.by_name[name] = par
        if is_short or is_unique:
            parameters.aliases[other] = name
    parameters.by_name |= {name: get(name).c0 for name in sources.scales}
    if "Gamma_tau" in parameters.by_name:
        parameters.aliases |= {n: "Gamma_tau" for n in ("gamma", "tau") if not uses[n]}
    return parameters


def _free_what_data_tell(
    parameters: Parameters, request: Request, spectra: Sequence["LoadedSpectrum"]
) -> None:
    """Free the view for Stokes spectra. With the flags, freeze what data seldom constrain."""
    by_name, is_polarized = parameters.by_name, bool(parameters.sources.twins)
    for par in parameters.called("incl") + parameters.called("psi") if is_polarized else ():
        par.frozen &= not any(
            each.name == "psi" and each.modelname == par.modelname for each in by_name.values()
        )
    if request.source:
        return
    if "beta" in by_name:
        by_name["beta"].frozen = not is_polarized
        by_name["rel_refl"].frozen = max(each.fitted_band[1] for each in spectra) < _HUMP_START
    # With no direct light, the norm alone sets the reflection's level.
    is_alone = request.reflector and is_hidden(request, "refl")
    for name in by_name.keys() & (_FROZEN_BY_FLAGS | {"rel_refl" * bool(is_alone)}):
        by_name[name].freeze()
    for name in (name for name in parameters.sources.added if name.startswith("kerrline")):
        by_name[f"{name}.Sigma"].set(val=0.01, frozen=True)  # The orbit gives it its width.


def _switches(session: Session, sources: Sources) -> dict[str, list[Any]]:
    """Return the parameters that no fit may vary, by name. The first of each is Stokes I's."""
    copies = sources.twins | (
        {COVERED: "th"} if COVERED in session.ui.list_model_components() else {}
    )
    found = defaultdict(list)
    for name, leader in ({name: name for name in sources.own} | copies).items():
        component = session.ui.get_model_component(name)
        has_seed = "kT_e" in getattr(getattr(component, "_model", None), "roles", ())
        for par in (p for p in component.pars if p.alwaysfrozen and p.name not in _NOT_OFFERED):
            if par.name != "direct" or name == leader:
                found[f"{leader}.{par.name}"].append(par)
                # A reflector's own band is that of the Comptonized light, and not of the seed.
                found[par.name] += [par] * (has_seed or not par.name.startswith("seed_e"))
    return {name: pars for name, pars in found.items() if pars}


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


def _set_settings(
    session: Session, request: Request, switches: dict[str, list[Any]], own: list[str]
) -> None:
    if request.seed_file:
        path = str(Path(request.seed_file).expanduser().absolute())
        seeds = [n for n in own if session.ui.get_model_component(n).type == "tableseed"]
        if not seeds:
            raise ValueError("--seed-file is for the model tableseed, which --source lacks")
        for name in seeds:
            session.do_on(name, "load", path, **request.seed_file_options)
    settings: dict[str, float] = {}
    if request.abundances:
        settings["abund"] = ABUNDANCES.index(request.abundances)
    if request.seed_band:
        settings["seed_emin"], settings["seed_emax"] = energy_pair(request.seed_band, "--seed-band")
    for name, value in settings.items():
        if name not in switches:
            raise ValueError(f"the model has no {name}: leave out --abund or --seed-band")
        _set_switch(session, switches[name], value, None)


def _assign(parameters: Parameters, typed: str, value: float | None, frozen: bool | None) -> None:
    name = parameters.aliases.get(typed, typed)
    par, is_minus = parameters.by_name[name], (typed, name) == ("tau", "Gamma_tau")
    if value is not None:
        if typed in ("gamma", "tau") and name == "Gamma_tau" and value <= 0:
            raise ValueError(f"{typed} = {value:g} must be positive")
        par.val = -value if is_minus else value
    elif is_minus and par.val > 0:
        raise ValueError("say which tau: write it as tau=VALUE")
    if frozen is not None:
        par.frozen = frozen
    if value is not None or frozen:
        parameters.given.add(name)


def _keep_inner_edge_in_disc(session: Session, parameters: Parameters, name: str) -> None:
    """Start a free r_in within the disc. It is fitted in GM/c², unless the spin is free too."""
    r_in = parameters.by_name[name]
    spin, r_out = (par.link or par for par in map(r_in.siblings.get, ("spin", "r_out")))
    stable = innermost_stable_orbit(spin.val)
    outer = (r_out.val if r_out.frozen else r_out.max) / NARROWEST
    if r_in.frozen or not (spin.frozen and stable < outer):
        return
    value = r_in.val if name in parameters.given else stable
    low, high = (stable, outer) if value > 0 else (-outer / stable, -1.0)
    r_in.val = min(max(value, low), high)
    if not r_out.frozen:
        session.limit(r_out, NARROWEST * stable, r_out.max)


def _limit(session: Session, parameters: Parameters, typed: str, low: float, high: float) -> None:
    """Narrow the range of the parameter that the user called `typed`."""
    name, wanted = parameters.aliases.get(typed, typed), f"--limit {typed}={low:g}:{high:g}"
    par, is_given = parameters.by_name[name], name in parameters.given
    if (typed, name) == ("tau", "Gamma_tau"):
        low, high = -high, -low
    if par.name == "Gamma_tau" and not is_given:
        # The limits say whether to fit by Γ or by τ. The value moves Sherpa's to that side.
        par.val = -2.0 if typed == "tau" or high < 0 else par.val
    if par.name == "r_in" and (low + high > 0) != (par.val > 0) and not is_given:
        par.val = min(max(par.val, low), high)  # The limits say which unit is meant.
    # A line may be let go negative.
    lowest = par.hard_min if par.name == "norm" and math.isfinite(low) else par.min
    if high <= lowest or low >= par.max:
        raise ValueError(f"{wanted} is outside the range of {name}, {lowest:g} to {par.max:g}")
    low, high = max(low, float(lowest)), min(high, float(par.max))
    if not low <= par.val <= high and (is_given or par.frozen):
        raise ValueError(f"{wanted} leaves out the value of {name}, {par.val:g}: set one inside")
    par.val = min(max(par.val, low), high)
    session.limit(par, low, high)
    parameters.limited.add(name)


def _link(session: Session, parameters: Parameters, text: str) -> None:
    names, factor = link(text, parameters.known)
    follower, leader = (parameters.by_name[parameters.aliases.get(name, name)] for name in names)
    if follower is leader or follower in getattr(leader.link, "parts", [leader.link]):
        raise ValueError(f"--link {text} ties a parameter to itself")
    session.do("link", follower.fullname, f"{factor!r} * " * (factor != 1) + leader.fullname)


def define(session: Session, request: Request, spectra: Sequence["LoadedSpectrum"]) -> Parameters:
    """Set the sources, and the values, frozen flags, limits and links that the user asks for."""
    sources = set_sources(session, request, spectra)
    parameters, switches = _named(session, request, sources), _switches(session, sources)
    _free_what_data_tell(parameters, request, spectra)
    _set_settings(session, request, switches, sources.own)
    for texts, frozen in ((request.values, None), (request.freeze, True), (request.thaw, False)):
        for text in texts:
            if "gamma_min" in parameters.by_name and is_about(text, "gamma"):
                raise ValueError(f"{NO_GAMMA_WITH_TAIL}: give tau")
            name, value = assignment(text, [*parameters.known, *switches], frozen is None)
            if name not in switches:
                _assign(parameters, name, value, frozen)
                continue
            _set_switch(session, switches[name], value, frozen)
            if switches[name][0].val == value or value is None:
                parameters.by_name[name] = switches[name][0]  # So that the report has it.
    for text in request.links:
        _link(session, parameters, text)
    for name in (name for name, par in parameters.by_name.items() if hasattr(par, "siblings")):
        if parameters.by_name[name].name == "r_in":
            _keep_inner_edge_in_disc(session, parameters, name)
    for text in request.limits:
        _limit(session, parameters, *limits(text, parameters.known))
    return parameters
