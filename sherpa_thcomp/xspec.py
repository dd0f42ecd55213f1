"""The models in XSPEC: Python ones for PyXspec, and the source of the compiled ones."""

import warnings
from collections.abc import Callable, MutableSequence, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from . import engine, fitted
from .common import bundled
from .common.files import PathLike, atomic_write, check_writable
from .common.inputs import ThcompWarning
from .convolution.bins import from_edges

__all__ = ["register_pyxspec", "write_local_model"]

_MODELS = {
    "thcompx": fitted.THCOMP,
    "thcomptau": fitted.THCOMP_TAU,
    "thcompexact": fitted.THCOMP_EXACT["sinusoidal"],
}
_OTHER_SOURCES = ("lmodel.dat", "build.sh")

# PyXspec may hold no reference of its own to a model's function.
_registered: list[Callable[..., None]] = []


def _pyxspec_function(name: str, model: fitted.FittedModel) -> Callable[..., None]:
    # PyXspec counts the arguments, and names the model after the function.
    def function(engs: Sequence[float], params: Sequence[float], flux: MutableSequence) -> None:
        try:
            seed = np.array(flux, dtype=float)
            photons = model(from_edges(engs), seed, params[:4], function)
        except ValueError as error:
            # PyXspec turns an exception into NaN, and need not show its message.
            warnings.warn(f"{name}: {error}", ThcompWarning, stacklevel=1)
            raise
        flux[:] = photons.tolist()

    function.__name__ = function.__qualname__ = name
    return function


def register_pyxspec(all_models: Any = None) -> None:
    """Add the convolution models to PyXspec, with no compiler.

    They are ``thcompx`` and ``thcomptau``, as compiled, and ``thcompexact``.

    Parameters
    ----------
    all_models : xspec.ModelManager, optional
        Where to add them; ``xspec.AllModels`` by default.
    """
    if all_models is None:
        try:
            from xspec import AllModels
        except ImportError as error:
            raise ImportError(
                "PyXspec is not available: set up HEASoft ('. $HEADAS/headas-init.sh'), and use "
                "the Python that it was built for"
            ) from error
        all_models = AllModels
    for name, model in _MODELS.items():
        _registered.append(_pyxspec_function(name, model))
        all_models.addPyMod(_registered[-1], tuple(s.xspec_line() for s in model.specs), "con")


def write_local_model(folder: PathLike, *, overwrite: bool = False) -> Path:
    """Write out the source of the compiled models, ready for ``initpackage``.

    Parameters
    ----------
    folder : str or path-like
        Where to put it; created if need be.
    overwrite : bool, optional
        Whether to replace files of the same names.

    Returns
    -------
    pathlib.Path
        The folder. ``sh build.sh`` there builds and loads the models.
    """
    target = Path(folder).expanduser()
    if target.exists() and not target.is_dir():
        raise NotADirectoryError(f"{target} is a file: give a folder")
    target.mkdir(parents=True, exist_ok=True)
    how = "--overwrite (in Python, overwrite=True)"
    # The engine's own engine.h takes the place of the one that points to it in a checkout.
    files = [*bundled.folder("xspec_local").iterdir(), *Path(engine.__file__).parent.glob("*.h")]
    sources = {f.name: f for f in files if f.suffix in (".c", ".h") or f.name in _OTHER_SOURCES}
    for name in sources:
        check_writable(target / name, overwrite, how)
    for name, source in sources.items():
        with atomic_write(target / name, overwrite, how) as temporary:
            temporary.write_bytes(source.read_bytes())
    (target / "build.sh").chmod(0o755)
    return target
