"""Importing this module registers the models with ``sherpa.astro.ui`` and ``sherpa.ui``."""

import builtins
import io
import os
import re
import sys
import warnings
from typing import Any

from . import models
from .common.files import atomic_write
from .common.inputs import ThcompWarning

__all__ = ["register", "save_all"]

_CLASSES = (
    models.ThComp,
    models.ThCompTau,
    models.ThCompExact,
    models.ThCompSlab,
    models.DiskBB,
    models.BBodyRad,
    models.CutoffPL,
    models.Gaussian,
    models.TableSeed,
    models.TBabs,
)
_NAMES = [model.__name__.lower() for model in _CLASSES]


def register(session: Any) -> None:
    """Add the models to a Sherpa session.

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
    for space, names in zip(spaces, taken, strict=True):
        space.update(names)


def save_all(path: str | os.PathLike[str], clobber: bool = False) -> None:
    """Write ``sherpa.astro.ui.save_all``'s script, with the import that it leaves out.

    Spectra from `sherpa_thcomp.ogip.load_spectra` and seed files are loaded as they were.

    Parameters
    ----------
    path : str or path-like
        The script to write.
    clobber : bool, optional
        Whether to replace an existing file.
    """
    from sherpa.astro import ui

    script = io.StringIO()
    ui.save_all(script)
    text = script.getvalue()
    calls = {i: getattr(ui.get_data(i), "thcomp_loading", None) for i in ui.list_data_ids()}
    text = _with_our_loading(text, {i: arguments for i, arguments in calls.items() if arguments})
    for name in ui.list_model_components():
        if arguments := getattr(ui.get_model_component(name), "_loading", None):
            text += f"get_model_component({name!a}).load(**{arguments!a})\n"
    with atomic_write(path, clobber, "clobber=True") as temporary:
        temporary.write_text("import sherpa_thcomp.ui\n" + text, encoding="utf-8")


def _with_our_loading(script: str, calls: dict[int | str, dict[str, Any]]) -> str:
    """Replace the lines by which Sherpa would load these data sets, and lose what we did."""
    loaders = "load_pha|load_arf|load_rmf|load_bkg|load_arrays|set_exposure|set_backscal"
    loaders += "|set_areascal|set_staterror|set_syserror|set_quality|set_grouping|group"
    for identifier in calls:
        name = re.escape(f'"{identifier}"' if isinstance(identifier, str) else str(identifier))
        # A call may go on over indented lines.
        script = re.sub(rf"^({loaders})\({name}[,)].*\n( +.*\n)*", "", script, flags=re.M)
    ours = ["from sherpa_thcomp.ogip import load_spectra\n"] if calls else []
    ours += dict.fromkeys(f"load_spectra(**{arguments!a})\n" for arguments in calls.values())
    # The script goes on to set the filters as they are now.
    ours += [f"get_data({identifier!a}).mask = True\n" for identifier in calls]
    start = "from sherpa.astro.ui import *\n"
    return script.replace(start, start + "".join(ours), 1)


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
