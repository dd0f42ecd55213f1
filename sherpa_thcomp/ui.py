"""Importing this module registers the models with ``sherpa.astro.ui`` and ``sherpa.ui``."""

import builtins
import keyword
import os
import sys
import warnings
from typing import Any

from . import models
from .common.inputs import ThcompWarning
from .datasets.likelihoods import add_statistics
from .files.atomic import atomic_write
from .models.products import watch_products

__all__ = ["load_ogip_table", "register", "save_all"]

_NOT_TYPES = ("OgipTable", "energy_flux")
_CLASSES = [getattr(models, name) for name in models.__all__ if name not in _NOT_TYPES]
_NAMES = [model.__name__.lower() for model in _CLASSES]


def _taken_in(space: dict[str, Any]) -> dict[str, Any]:
    """Return what has our models' names in a namespace, but for Sherpa's own ``powerlaw``."""
    from sherpa.astro.optical import Powerlaw

    named = {name: space[name] for name in _NAMES if name in space}
    return {n: each for n, each in named.items() if getattr(each, "modeltype", 0) is not Powerlaw}


def register(session: Any) -> None:
    """Add the models, and the statistics ``pgstat`` and ``mixedstat``, to a Sherpa session.

    Sherpa publishes each model's name, such as ``thcomp``, in ``__main__`` and ``builtins``.
    A name that is already taken there is left as it is; in strings and in
    ``create_model_component`` the model is found regardless.

    Parameters
    ----------
    session : sherpa.ui.utils.Session
        A session, or a module with its functions such as ``sherpa.astro.ui``.
    """
    spaces = (vars(sys.modules["__main__"]), vars(builtins))
    taken = [_taken_in(space) for space in spaces]
    for model in _CLASSES:
        session.add_model(model)
    add_statistics(session)
    for space, names in zip(spaces, taken, strict=True):
        space.update(names)


def load_ogip_table(name: str, path: str | os.PathLike[str], etable: bool = False) -> Any:
    """Make a component of ``sherpa.astro.ui`` from one of XSPEC's table models (OGIP/92-009).

    Parameters
    ----------
    name : str
        The component's name.
    path : str or path-like
        The table, which is additive or multiplicative as its header says. Saved sessions and
        scripts keep its whole path.
    etable : bool, optional
        Whether a multiplicative table holds optical depths, as for XSPEC's ``etable``.

    Returns
    -------
    sherpa_thcomp.models.OgipTable
        The component.

    Raises
    ------
    ValueError
        If the file is damaged, or of a kind that is not read. The message has the cause.
    """
    from sherpa.astro import ui

    if not (isinstance(name, str) and name.isidentifier()) or keyword.iskeyword(name):
        raise ValueError(f"{name!r} can't name a component: use letters, digits and underscores")
    ui._session._add_model_component(component := models.OgipTable(name, path, etable))
    return component


def save_all(path: str | os.PathLike[str], clobber: bool = False) -> None:
    """Write ``sherpa.astro.ui.save_all``'s script, with the import that it leaves out.

    It also keeps seed files, every change to a PHA data set since it was loaded, and models that
    are regridded or have their responses in them.

    Parameters
    ----------
    path : str or path-like
        The script to write.
    clobber : bool, optional
        Whether to replace an existing file.

    Raises
    ------
    ValueError
        If the script could not give the same statistic: for a large response that is in no file,
        or a component that the session did not make. The message names it.
    """
    from sherpa.astro import ui

    from .replay.script import script_of

    script = script_of(ui._session)
    with atomic_write(path, clobber, "clobber=True") as temporary:
        temporary.write_text(script, encoding="utf-8")


def _keep_models_through_restore() -> None:
    """Add the models to each session that is unpickled: ``restore`` takes its list for its own."""
    from sherpa.ui.utils import ModelWrapper, Session

    original = Session.__setstate__

    def with_our_models(session: Any, state: dict[str, Any]) -> None:
        original(session, state)
        for name, model in zip(_NAMES, _CLASSES, strict=True):
            session._model_types.setdefault(name, ModelWrapper(session, model))
        session._model_globals.update(session._model_types)

    Session.__setstate__ = with_our_models


def _allow_components_with_our_names() -> None:
    """Let a component be called "constant", say, as it could before there was such a model."""
    from sherpa.ui.utils import Session

    original = Session._add_model_component

    def with_any_of_our_names(session: Any, component: Any) -> None:
        types = session._model_types
        if component.name in _NAMES:
            session._model_types = {n: t for n, t in types.items() if n != component.name}
        try:
            original(session, component)
        finally:
            session._model_types = types

    Session._add_model_component = with_any_of_our_names


def _register_default_sessions() -> None:
    only_plain = "sherpa.ui" in sys.modules and "sherpa.astro.ui" not in sys.modules
    import sherpa.astro.ui
    import sherpa.ui

    for name in _taken_in(vars(sys.modules["__main__"])):
        warnings.warn(
            f"'{name}' already names something in your script and is left alone: reach the "
            f"Sherpa model as sherpa.astro.ui.{name}, or in a string such as '{name}.x'",
            ThcompWarning,
            stacklevel=2,
        )
    # The first to be registered gets the bare names, so it is the one the script has imported.
    modules = [sherpa.astro.ui, sherpa.ui]
    for module in reversed(modules) if only_plain else modules:
        register(module)
        for name in _NAMES:
            setattr(module, name, module._session._model_types[name])


_register_default_sessions()
_keep_models_through_restore()
_allow_components_with_our_names()
watch_products()
