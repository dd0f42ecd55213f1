"""Tables that are built once, and kept in the user's cache folder."""

import fcntl
import os
import shutil
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from ..files.atomic import atomic_write
from . import fingerprint, packing

_Record = TypeVar("_Record")

# Seconds for which another version's tables are kept, and what a killed build left.
_STALE_AFTER = 30 * 86400
_ABANDONED_AFTER = 3600

_building = threading.RLock()
_unwritable: set[Path] = set()
_by_name: dict[str, "Cached[Any]"] = {}


def _renew_lock() -> None:
    """Give a forked process its own: the thread that held the lock is not there to release it."""
    global _building
    _building = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


def folder() -> Path:
    """Return where tables are kept."""
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    root = os.environ.get("THCOMP_CACHE")
    root = root or os.path.join(os.environ.get("XDG_CACHE_HOME") or usual, "sherpa_thcomp")
    return Path(os.path.expanduser(root))


def _locked(path: Path) -> int:
    """Wait for a lock on a file of this name, and return its descriptor."""
    path.parent.mkdir(parents=True, exist_ok=True)
    while True:
        file = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.lockf(file, fcntl.LOCK_EX)
            # Whoever held it has removed the file, and another may have made it again.
            with suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(file), path.stat()):
                    return file
        except BaseException:
            os.close(file)
            raise
        os.close(file)


@contextmanager
def _turn_to_build(table: Path) -> Iterator[None]:
    """Wait while another process builds a table. The system unlocks it if that one is killed."""
    lock, file = table.with_suffix(".lock"), None
    with suppress(OSError):  # Where there are no locks, each builds its own.
        file = _locked(lock)
    try:
        yield
    finally:
        if file is not None:
            with suppress(OSError):
                lock.unlink()
            os.close(file)


def _read(path: Path, version: int) -> np.ndarray | None:
    """Return a table's block, if the file is there and sound."""
    with suppress(OSError):
        # Read, not mapped: a file that was cut short later would crash the process.
        if packing.is_whole(block := np.fromfile(path, np.uint8), version):
            return block
    return None


def _tidy(path: Path, name: str) -> None:
    """Remove a table's old versions, the folders of release 0.2, and what a killed build left."""
    digit = "[0-9a-f]"
    ages = {f"{name}.{digit * 8}.table": _STALE_AFTER, f"tables-{digit * 16}": _STALE_AFTER}
    for pattern, age in (ages | {".partial-*": _ABANDONED_AFTER}).items():
        for other in path.parent.glob(pattern):
            with suppress(OSError):
                if time.time() - other.stat().st_mtime > age:
                    if other.is_dir():
                        shutil.rmtree(other)
                    else:
                        other.unlink()


def _save(block: np.ndarray, path: Path, name: str) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _tidy(path, name)
        with atomic_write(path, overwrite=True) as temporary:
            temporary.write_bytes(block.data)
    except OSError as error:
        if path.parent not in _unwritable:
            _unwritable.add(path.parent)
            # Not a ThcompWarning, which would say that the result is in doubt.
            warnings.warn(
                f"the exact models' tables can't be kept ({error}), so each process builds its "
                "own: set THCOMP_CACHE to a folder with room for 500 MB",
                stacklevel=1,
            )


class Cached(Generic[_Record]):
    """The `kind` of record that ``build(*arguments)`` returns: read or built when first needed."""

    in_engine = True

    def __init__(
        self, name: str, kind: type[_Record], build: Callable[..., _Record], *arguments: Any
    ) -> None:
        self.name, self._kind, self._build, self._arguments = name, kind, build, arguments
        self._loaded: tuple[np.ndarray, _Record] | None = None
        _by_name[name] = self

    def __repr__(self) -> str:
        return f"<table {self.version:08x}>"

    @property
    def version(self) -> int:
        """A number that changes with anything that could change the table."""
        return fingerprint.of_call(self._build, self._arguments)

    @property
    def _path(self) -> Path:
        return folder() / f"{self.name}.{self.version:08x}.table"

    def _built(self) -> np.ndarray:
        return packing.pack(self._build(*self._arguments), self.version)

    def _read_or_build(self) -> np.ndarray:
        if (block := _read(self._path, self.version)) is not None:
            return block
        with _turn_to_build(self._path):
            if (block := _read(self._path, self.version)) is None:
                block = self._built()
                _save(block, self._path, self.name)
        return block

    def copy_to(self, path: Path) -> None:
        """Put the table in a file of its own, with no second copy in the cache or in memory."""
        if _read(path, self.version) is not None:
            return
        with atomic_write(path, overwrite=True) as temporary:
            if (block := _read(self._path, self.version)) is None:
                block = self._loaded[0] if self._loaded else self._built()
            else:
                with suppress(OSError):
                    return os.link(self._path, temporary)
            temporary.write_bytes(block.data)

    def _load(self) -> tuple[np.ndarray, _Record]:
        if self._loaded is None:
            with _building:
                if self._loaded is None:
                    block = self._read_or_build()
                    self._loaded = block, packing.unpack(self._kind, block)
        return self._loaded

    def __call__(self) -> _Record:
        """Return the record."""
        return self._load()[1]

    def block(self) -> np.ndarray:
        """Return its bytes."""
        return self._load()[0]


class InMemory(Cached[_Record]):
    """A record that is already made, and is kept nowhere else. Only NumPy can use it."""

    in_engine = False

    def __init__(self, record: _Record) -> None:
        self.name, self._record = type(record).__name__, record

    def __repr__(self) -> str:
        return f"<{self.name} in memory>"

    def __call__(self) -> _Record:
        """Return the record."""
        return self._record


def named(name: str) -> Cached[Any]:
    """Return the table that the engine asks for."""
    return _by_name[name]
