"""The folder that ``initpackage`` builds: the C, ``lmodel.dat`` and the tables."""

import os
import re
import string
from pathlib import Path

import numpy as np

from .. import engine
from ..declarations.catalogue import MODELS
from ..files.atomic import PathLike, atomic_write, check_writable
from ..tables import bundled
from ..tables.packing import checksum

_OTHER_SOURCES = ("lmodel.dat", "build.sh")
# What a build leaves, and the sources of release 0.2. Beside new tables, they would be wrong.
_LEFT_BEHIND = ("libthcomplocal.*", "*thcomplocal*.o", "thcompx.o", "table_folder.h")
_OUR_HEADER = re.compile(rb"#define THCOMP_\w+_H|WIDE\(")


def _written_header(folder: Path, tables: dict[str, np.ndarray]) -> bytes:
    """Return the header that tells the C where it is, and which tables are its own."""
    # Any path stays mere text.
    plain = (string.ascii_letters + string.digits + "/._-").encode()
    escaped = "".join(chr(b) if b in plain else f"\\{b:03o}" for b in os.fsencode(folder))
    checksums = "".join(f'{{"{name}", {checksum(each):#010x}u}}, ' for name, each in tables.items())
    text = (bundled.folder("xspec_local") / "written.h").read_text(encoding="ascii")
    text = text.replace("../sherpa_thcomp/engine/", "engine/")
    text = text.replace("#define TABLE_CHECKSUMS", f"#define TABLE_CHECKSUMS {checksums}")
    return text.replace('TABLE_FOLDER ""', f'TABLE_FOLDER "{escaped}"').encode()


def _sources() -> dict[str, bytes]:
    """Return each source file by its path. Headers are in a folder, so as to hide no others."""
    root = Path(engine.__file__).parent
    files = {f"engine/{header.relative_to(root)}": header for header in root.rglob("*.h")}
    for file in bundled.folder("xspec_local").iterdir():
        if file.suffix in (".c", ".h") or file.name in _OTHER_SOURCES:
            files[file.name] = file
    return {name: file.read_bytes() for name, file in files.items()}


def _is_our_table(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(6) == b"THCTAB"


def _remove_left_behind(folder: Path) -> None:
    """Remove what a build made, and any release's headers and tables, whose names may differ."""
    headers = (*folder.glob("*.h"), *folder.glob("engine/**/*.h"))
    ours = [path for path in headers if _OUR_HEADER.search(path.read_bytes())]
    ours += [path for path in folder.glob("tables/*.table") if _is_our_table(path)]
    ours += [path for pattern in _LEFT_BEHIND for path in folder.glob(pattern)]
    for path in set(ours):
        path.unlink()
    for subfolder in sorted(folder.glob("engine/**/"), reverse=True):
        if not any(subfolder.iterdir()):
            subfolder.rmdir()


def write_local_model(folder: PathLike, *, overwrite: bool = False) -> Path:
    """Write out the compiled models' source and tables, ready for ``initpackage``.

    Parameters
    ----------
    folder : str or path-like
        Where to put it; created if need be.
    overwrite : bool, optional
        Whether to replace files of the same names, and remove a library that was built there.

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
    tables = {table.name: table for m in MODELS.values() for table in m.emitter.tables()}
    sources = _sources()
    for name in (*sources, *(f"tables/{name}.table" for name in tables)):
        if (target / name).exists():
            check_writable(target / name, overwrite, how)
    blocks = {name: table.stored() for name, table in tables.items()}
    contents = sources | {"written.h": _written_header(target.resolve(), blocks)}
    contents |= {f"tables/{name}.table": block.tobytes() for name, block in blocks.items()}
    if overwrite:
        _remove_left_behind(target)
    for name, content in contents.items():
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(target / name, overwrite, how) as temporary:
            temporary.write_bytes(content)
    (target / "build.sh").chmod(0o755)
    return target
