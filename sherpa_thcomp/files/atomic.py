"""Writing files so that nothing is lost."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PathLike = str | os.PathLike[str]


def check_writable(path: PathLike, overwrite: bool, how: str = "overwrite=True") -> Path:
    """Return `path` if a file may be written there; `how` is the way to allow overwriting."""
    target = Path(path).expanduser()
    if target.is_dir():
        raise IsADirectoryError(f"{target} is a folder: give a file name")
    if target.exists() and not overwrite:
        raise FileExistsError(f"{target} exists: choose another name, or use {how}")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"the folder {target.parent} does not exist: create it first")
    if not os.access(target.parent, os.W_OK):
        raise PermissionError(f"the folder {target.parent} is read-only: write somewhere else")
    return target


@contextmanager
def atomic_write(path: PathLike, overwrite: bool, how: str = "overwrite=True") -> Iterator[Path]:
    """Yield a temporary path of the same name, which replaces `path` once it is complete."""
    target = check_writable(path, overwrite, how).resolve()
    with tempfile.TemporaryDirectory(dir=target.parent, prefix=".partial-") as folder:
        temporary = Path(folder) / Path(path).name
        yield temporary
        check_writable(target, overwrite, how)
        temporary.replace(target)
