"""The whole script: Sherpa's own, with ours for the data sets and models that it gets wrong."""

import copy
import io
from collections.abc import Iterator
from typing import Any

import sherpa
from sherpa.astro.data import DataPHA

from ..models import OgipTable
from . import spectra
from .expressions import Expressions, cannot_keep
from .literals import imported, literal

_STATISTIC_BANNER = "######### Set Statistic"
# What is used of a session that Sherpa does not make public. The first are hidden from its script.
_EMPTIED = ("_load_data_store", "_sources", "_models", "_background_sources", "_background_models")
_PRIVATE_NAMES = (*_EMPTIED, "_data", "_model_components")


def _check_private_names(session: Any) -> None:
    """Refuse a Sherpa that has renamed any of them. Setting the old name would do nothing."""
    if missing := [name for name in _PRIVATE_NAMES if not hasattr(session, name)]:
        raise RuntimeError(
            f"the session of Sherpa {sherpa.__version__} has no {', '.join(missing)}, which "
            "sherpa_thcomp needs to write a script that replays: upgrade sherpa_thcomp, or keep "
            "the session with Sherpa's save()"
        )


def _sherpas_script(session: Any, data_sets: dict[Any, Any]) -> tuple[str, str]:
    """Return Sherpa's script with no models set: the part that loads these data, and the rest."""
    view = copy.copy(session)
    view._data = data_sets
    for name in _EMPTIED:
        setattr(view, name, {})
    script = io.StringIO()
    view.save_all(script)
    loading, banner, rest = script.getvalue().partition(f"\n{_STATISTIC_BANNER}")
    return loading, banner + rest


def _leaders(link: Any) -> list[Any]:
    """Return the parameters in a link's expression."""
    if hasattr(link, "parts"):
        return [leader for part in link.parts for leader in _leaders(part)]
    return [] if link is None else [link]


def _check_links(parameters: list[Any]) -> None:
    own = set(map(id, parameters))
    for par in parameters:
        for leader in _leaders(par.link):
            if id(leader) not in own:
                raise cannot_keep(
                    f"the link of {par.fullname} to {leader.fullname}, whose component is not one "
                    "of the session's",
                    "unlink it",
                )


def _with_wide_limits_first(script: str, parameters: list[Any]) -> str:
    """Sherpa sets a value before its limits, which fails if the user has widened those."""
    for par in parameters:
        if par.min < par.default_min or par.max > par.default_max:
            low, high = min(par.min, par.default_min), max(par.max, par.default_max)
            first = f"\n{par.fullname}.default_val = "
            widening = f"\n{par.fullname}.set(min={literal(low)}, max={literal(high)})"
            script = script.replace(first, widening + first)
    return script


def _with_tables_loaded(script: str, session: Any) -> str:
    """Sherpa would make a table model as it makes any other, with no file."""
    for name, table in session._model_components.items():
        if isinstance(table, OgipTable):
            loading = f"sherpa_thcomp.ui.load_ogip_table({name!a}, {table.path!a}, {table.etable})"
            script = script.replace(f'create_model_component("{table.type}", "{name}")', loading)
    return script


def _contents_of_components(session: Any) -> Iterator[str]:
    """Yield the lines that load seed files, and tables as they were read."""
    for name, component in session._model_components.items():
        own = f"get_model_component({name!a})"
        if arguments := getattr(component, "_loading", None):
            yield f"{own}.load(**{arguments!a})"
        elif hasattr(component, "get_x") and component.get_x() is not None:
            yield f"{own}.load({literal(component.get_x())}, {literal(component.get_y())})"
            yield f"{own}.method = {imported(component.method)}"


def _models(session: Any) -> Iterator[str]:
    write = Expressions(session).of
    for identifier, model in session._sources.items():
        yield f"set_source({identifier!a}, {write(model)})"
    # The rest can be set only for data that are there.
    for identifier in session._data:
        if identifier in session._models:
            yield f"set_full_model({identifier!a}, {write(session._models[identifier])})"
        for command, models in (
            ("set_bkg_source", session._background_sources),
            ("set_bkg_full_model", session._background_models),
        ):
            for number, model in models.get(identifier, {}).items():
                yield f"{command}({identifier!a}, {write(model)}, bkg_id={number!a})"


def script_of(session: Any) -> str:
    """Return the script, or raise a ValueError that names what it could not keep."""
    _check_private_names(session)
    pha = {i: data for i, data in session._data.items() if isinstance(data, DataPHA)}
    others = {i: data for i, data in session._data.items() if i not in pha}
    parameters = [par for each in session._model_components.values() for par in each.pars]
    _check_links(parameters)
    lines = ["from importlib import import_module", "import sherpa_thcomp.ui"]
    lines += [_sherpas_script(session, others)[0], *spectra.IMPORTS]
    for identifier, data in pha.items():
        lines += ["", *spectra.lines_for(identifier, data)]
    settings = _with_tables_loaded(_sherpas_script(session, session._data)[1], session)
    lines.append(_with_wide_limits_first(settings, parameters))
    return "\n".join([*lines, *_contents_of_components(session), *_models(session), ""])
