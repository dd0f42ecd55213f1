"""The model of a fit: its parameters, their starting values, and the fit itself."""

from argparse import Namespace
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..options import assignment
from .session import Session

# χ² against kT_e can have a second valley, so the fit starts from the best of these, keV.
_STARTING_TEMPERATURES = (50.0, 15.0, 3.0)


@dataclass
class Parameters:
    """The model's parameters by their short names, and those whose values the user gave."""

    by_name: dict[str, Any]
    given: set[str]


def _sources(arguments: Namespace, spectra: int) -> list[str]:
    source = f"{arguments.model}.th({arguments.seed}.seed)"
    if arguments.nh is not None:
        source = f"xstbabs.absorber * {source}"
    # Instruments disagree in their normalisation.
    return [source] + [f"scale1d.scale{n} * {source}" for n in range(2, spectra + 1)]


def define(session: Session, arguments: Namespace, spectra: int) -> Parameters:
    """Set the sources, and the values and frozen flags that the user asks for."""
    ui = session.ui
    if arguments.nh is not None and not hasattr(ui, "xstbabs"):
        raise ValueError(
            "--nh needs XSPEC's tbabs, and this Sherpa was built without XSPEC's models: "
            "use CIAO's Sherpa, or leave it out and fit above the absorbed energies"
        )
    for number, source in enumerate(_sources(arguments, spectra), 1):
        session.do("set_source", number, source)
    by_name = {par.name: par for par in ui.get_source(1).pars if not par.hidden}
    by_name |= {f"scale{n}": ui.get_model_component(f"scale{n}").c0 for n in range(2, spectra + 1)}
    for name in by_name.keys() & {"cov_frac", "nH", "Tin", "kT", "PhoIndex", "HighECut"}:
        by_name[name].freeze()

    first = "tau" if "tau" in by_name else "Gamma_tau"
    aliases = {"gamma": first} if first == "Gamma_tau" else {}
    aliases |= {"tau": first}
    shortcuts = {"kT_e": arguments.kte, "gamma": arguments.gamma, "tau": arguments.tau}
    shortcuts["nH"] = arguments.nh
    texts = [f"{name}={value}" for name, value in shortcuts.items() if value is not None]
    given = set()
    for items, frozen in (
        (texts + arguments.set, None),
        (arguments.freeze, True),
        (arguments.thaw, False),
    ):
        for text in items:
            name, value = assignment(text, by_name | aliases, needs_value=frozen is None)
            par = by_name[aliases.get(name, name)]
            if value is not None:
                if name in aliases and value <= 0:
                    raise ValueError(f"{name} = {value:g} must be positive")
                par.val = -value if name == "tau" != first else value
            elif name == "tau" != first and par.val > 0:
                raise ValueError("say which tau: write it as tau=VALUE")
            if frozen is not None:
                par.frozen = frozen
            if value is not None or frozen:
                given.add(aliases.get(name, name))
    return Parameters(by_name, given)


def _match_the_counts(ui: Any, norm: Any) -> None:
    """Scale the norm so that the model has the first spectrum's counts."""
    norm.val = 1.0
    plot = ui.get_fit_plot(1).dataplot
    counts, predicted = np.abs(plot.y).sum(), ui.get_fit_plot(1).modelplot.y.sum()
    if not (counts > 0 and predicted > 0):
        raise ValueError("the spectrum or the starting model has no counts in the band")
    norm.val = min(float(counts / predicted), norm.max)


def fit(session: Session, parameters: Parameters, spectra: int) -> None:
    """Choose the starting values that the user left open, put them in the script, and fit."""
    ui, pars = session.ui, parameters.by_name
    free = [par for par in pars.values() if not par.frozen]
    points = sum(ui.get_dep(number, filter=True).size for number in range(1, spectra + 1))
    if not 0 < len(free) <= points:
        raise ValueError(f"there are {len(free)} free parameters for {points} channels or groups")

    initial = [par.val for par in free]

    def start_at(kT_e: float) -> None:
        for par, value in zip(free, initial, strict=True):
            par.val = value
        pars["kT_e"].val = kT_e
        if "norm" not in parameters.given:
            _match_the_counts(ui, pars["norm"])

    def minimum_from(kT_e: float) -> float:
        start_at(kT_e)
        ui.fit()
        # Rounded, so that starts which reach the same minimum tie, and the first is kept.
        return round(ui.calc_stat(), 2)

    if "kT_e" in parameters.given:
        start_at(pars["kT_e"].val)
    else:
        start_at(min(_STARTING_TEMPERATURES, key=minimum_from))
    for par in pars.values():
        session.do("set_par", par.fullname, float(par.val), frozen=bool(par.frozen))
    session.do("fit")
