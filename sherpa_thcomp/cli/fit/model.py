"""The model of a fit, and what the user says of its parameters."""

from argparse import Namespace
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...common.inputs import energy_pair
from ...common.parameters import ABUNDANCES
from ..options import assignment, seed_file_options
from .session import Session

if TYPE_CHECKING:
    from ...ogip import LoadedSpectrum

_FROZEN_BY_DEFAULT = {"cov_frac", "nH", "Tin", "kT", "PhoIndex", "HighECut"}


@dataclass
class Parameters:
    """The model's parameters by their short names, and those whose values the user gave.

    `added` has the components from ``--add``, whose parameters are named as ``gaussian1.LineE``.
    """

    by_name: dict[str, Any]
    given: set[str]
    added: list[str]


def _set_sources(session: Session, arguments: Namespace, spectra: Sequence[Any]) -> Parameters:
    seed = "tableseed" if arguments.seed_file else arguments.seed or "diskbb"
    counts: Counter[str] = Counter()
    terms, added = [f"{arguments.model}.th({seed}.seed)"], []
    for kind in arguments.add:
        counts[kind] += 1
        added.append(f"{kind}{counts[kind]}")
        terms.append(f"{kind}.{added[-1]}")
    source = f"({' + '.join(terms)})" if added else terms[0]
    components = ["th", "seed"]
    if arguments.nh is not None:
        source, components = f"tbabs.absorber * {source}", ["absorber", *components]
    elif arguments.abund:
        raise ValueError("--abund is for the absorption: give --nh too")
    # Instruments disagree in their normalisation.
    scales = {number: f"scale{number}" for number in range(2, len(spectra) + 1)}
    for number in range(1, len(spectra) + 1):
        factor = f"scale1d.{scales[number]} * " if number in scales else ""
        session.do("set_source", number, factor + source)

    get = session.ui.get_model_component
    by_name = {par.name: par for name in components for par in get(name).pars if not par.hidden}
    for name in by_name.keys() & _FROZEN_BY_DEFAULT:
        by_name[name].freeze()
    by_name |= {f"{n}.{par.name}": par for n in added for par in get(n).pars if not par.hidden}
    by_name |= {name: get(name).c0 for name in scales.values()}
    return Parameters(by_name, set(), added)


def _set_settings(session: Session, arguments: Namespace) -> None:
    options = seed_file_options(arguments)
    if arguments.seed_file:
        path = str(Path(arguments.seed_file).expanduser().absolute())
        session.do_on("seed", "load", path, **options)
    if arguments.seed_band:
        low, high = energy_pair(arguments.seed_band, "--seed-band")
        session.do("set_par", "th.seed_emin", low)
        session.do("set_par", "th.seed_emax", high)
    if arguments.nh is not None:
        session.do("set_par", "absorber.abund", ABUNDANCES.index(arguments.abund or "angr"))


def define(
    session: Session, arguments: Namespace, spectra: Sequence["LoadedSpectrum"]
) -> Parameters:
    """Set the sources, and the values and frozen flags that the user asks for."""
    parameters = _set_sources(session, arguments, spectra)
    _set_settings(session, arguments)
    by_name = parameters.by_name
    first = "tau" if "tau" in by_name else "Gamma_tau"
    aliases = {"gamma": first} if first == "Gamma_tau" else {}
    aliases |= {"tau": first}
    # An added component's parameter needs no prefix if nothing else has its name.
    uses = Counter(par.name for par in by_name.values())
    aliases |= {par.name: n for n, par in by_name.items() if "." in n and uses[par.name] == 1}
    shortcuts = {"kT_e": arguments.kte, "gamma": arguments.gamma, "tau": arguments.tau}
    shortcuts["nH"] = arguments.nh
    texts = [f"{name}={value}" for name, value in shortcuts.items() if value is not None]
    for items, frozen in (
        (texts + arguments.set, None),
        (arguments.freeze, True),
        (arguments.thaw, False),
    ):
        for text in items:
            name, value = assignment(text, by_name | aliases, needs_value=frozen is None)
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
    return parameters
