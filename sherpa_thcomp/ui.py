"""Importing this module registers the models with ``sherpa.astro.ui`` and ``sherpa.ui``."""

import builtins
import os
import sys
import warnings
from typing import Any

from . import models
from .common.inputs import ThcompWarning
from .datasets.likelihoods import add_statistics
from .files.atomic import atomic_write

__all__ = ["register", "save_all"]

_CLASSES = [getattr(models, name) for name in models.__all__ if name != "energy_flux"]
_NAMES = [model.__name__.lower() for model in _CLASSES]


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
    taken = [{name: space[name] for name in _NAMES if name in space} for space in spaces]
    for model in _CLASSES:
        session.add_model(model)
    add_statistics(session)
    for space, names in zip(spaces, taken, strict=True):
        space.update(names)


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


def _register_default_sessions() -> None:
    only_plain = "sherpa.ui" in sys.modules and "sherpa.astro.ui" not in sys.modules
    import sherpa.astro.ui
    import sherpa.ui

    script = vars(sys.modules["__main__"])
    for name in _NAMES:
        if name in script:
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
