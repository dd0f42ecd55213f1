"""The models in XSPEC: Python ones for PyXspec, and the source of the compiled ones."""

import os
import string
import warnings
from collections.abc import Callable, MutableSequence, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from . import engine, fitted
from .common import bundled
from .common.files import PathLike, atomic_write, check_writable
from .common.inputs import ThcompWarning
from .common.parameters import XSPEC_MODELS
from .convolution.bins import from_edges
from .exact import EXACT, SLAB
from .exact.tables import Table

__all__ = ["register_pyxspec", "write_local_model"]

_MODELS = {
    "thcompx": fitted.THCOMP,
    "thcomptau": fitted.THCOMP_TAU,
    "thcompexact": fitted.THCOMP_EXACT["sinusoidal"],
    "thcompuniform": fitted.THCOMP_EXACT["uniform"],
    "thcompcentral": fitted.THCOMP_EXACT["central"],
    "thcompslab": fitted.THCOMP_SLAB,
}
_OTHER_SOURCES = ("lmodel.dat", "build.sh")

# PyXspec may hold no reference of its own to a model's function.
_registered: list[Callable[..., None]] = []


def _pyxspec_function(name: str, model: fitted.FittedModel) -> Callable[..., None]:
    # PyXspec counts the arguments, and names the model after the function.
    def function(engs: Sequence[float], params: Sequence[float], flux: MutableSequence) -> None:
        try:
            seed = np.array(flux, dtype=float)
            photons = model(from_edges(engs), seed, params[: len(model.specs)], function)
        except ValueError as error:
            # PyXspec turns an exception into NaN, and need not show its message.
            warnings.warn(f"{name}: {error}", ThcompWarning, stacklevel=1)
            raise
        flux[:] = photons.tolist()

    function.__name__ = function.__qualname__ = name
    return function


def register_pyxspec(all_models: Any = None) -> None:
    """Add the convolution models to PyXspec, with no compiler.

    They are those of the compiled package, but that ``thcompslab`` reads no XFLT key.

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


def lmodel_text() -> str:
    """Return ``lmodel.dat``. A last flag of 1 has a model computed for each spectrum."""
    return "\n".join(
        f"{name} {len(specs)} 0. 1.e20 c_{name} con 0{' 1' * (name == 'thcompslab')}\n"
        + "".join(f"{spec.xspec_line()}\n" for spec in specs)
        for name, specs in XSPEC_MODELS.items()
    )


def _folder_header(folder: Path) -> bytes:
    """Return the header that tells the C where it was written. Any path stays mere text."""
    plain = (string.ascii_letters + string.digits + "/._-").encode()
    escaped = "".join(chr(b) if b in plain else f"\\{b:03o}" for b in os.fsencode(folder))
    template = (bundled.folder("xspec_local") / "table_folder.h").read_text(encoding="ascii")
    return template.replace('TABLE_FOLDER ""', f'TABLE_FOLDER "{escaped}"').encode()


def _table_bytes(table: Callable[[], Table]) -> memoryview:
    return table().block.data


def write_local_model(folder: PathLike, *, overwrite: bool = False) -> Path:
    """Write out the compiled models' source and tables (300 MB), ready for ``initpackage``.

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
    contents: dict[str, Callable[[], Any]] = {
        f.name: f.read_bytes for f in files if f.suffix in (".c", ".h") or f.name in _OTHER_SOURCES
    }
    contents["table_folder.h"] = partial(_folder_header, target.resolve())
    for name in contents:
        check_writable(target / name, overwrite, how)
    tables = dict(pair for solver in (*EXACT.values(), SLAB) for pair in solver.tables())
    (target / "tables").mkdir(exist_ok=True)
    for name, table in tables.items():
        check_writable(target / "tables" / name, overwrite, how)
        contents[f"tables/{name}"] = partial(_table_bytes, table)
    for name, content in contents.items():
        with atomic_write(target / name, overwrite, how) as temporary:
            temporary.write_bytes(content())
    (target / "build.sh").chmod(0o755)
    return target
