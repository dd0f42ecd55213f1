"""Named arrays in one block of bytes, kept in the user's cache. ``engine/tables.h`` reads them.

A block is the magic, a checksum, a count, that many `_ENTRY` records, and the arrays' values.
"""

import hashlib
import os
import shutil
import sys
import threading
import time
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..common.files import atomic_write

# The digits are the format's version.
_MAGIC = b"THCTAB01"
_ENTRY = np.dtype([("name", "S24"), ("kind", "u8"), ("count", "u8"), ("offset", "u8")])
_START, _ALIGNMENT = 24, 64
_STALE_AFTER = 30 * 86400  # Seconds for which another version's tables are kept.
_ABANDONED_AFTER = 3600


class Table:
    """A block of bytes, and by name the flat arrays in it: doubles, floats or 32-bit integers."""

    def __init__(self, block: np.ndarray) -> None:
        block.flags.writeable = False
        self.block = block
        count = int(block[16:_START].view("u8")[0])
        entries = block[_START : _START + count * _ENTRY.itemsize].view(_ENTRY).tolist()
        self._arrays = {
            name.decode(): np.frombuffer(block.data, chr(kind), size, offset)
            for name, kind, size, offset in entries
        }

    def __getitem__(self, name: str) -> np.ndarray:
        return self._arrays[name]


def _checksum(block: np.ndarray) -> int:
    return int(block[16:].view("u8").sum())


def pack(arrays: Mapping[str, Any]) -> Table:
    """Return these arrays as a table."""
    flat = {name: np.ravel(values) for name, values in arrays.items()}
    flat = {name: a if a.dtype.kind == "f" else a.astype("i") for name, a in flat.items()}
    sizes = [_START + len(flat) * _ENTRY.itemsize, *(a.nbytes for a in flat.values())]
    offsets = np.cumsum([-(-size // _ALIGNMENT) * _ALIGNMENT for size in sizes])
    block, entries = np.zeros(offsets[-1], np.uint8), []
    for (name, values), offset in zip(flat.items(), offsets[:-1], strict=True):
        block[offset : offset + values.nbytes] = values.view(np.uint8)
        entries.append((name.encode(), ord(values.dtype.char), values.size, offset))
    block[_START : sizes[0]] = np.array(entries, _ENTRY).view(np.uint8)
    block[:8], words = list(_MAGIC), block.view("u8")
    words[2] = len(entries)
    words[1] = _checksum(block)
    return Table(block)


def _read(path: Path) -> Table | None:
    """Return a file's table; None if it is absent or damaged."""
    with suppress(OSError):
        # Read, not mapped: a file that was cut short later would crash the process.
        block = np.fromfile(path, np.uint8)
        whole = block.size and not block.size % _ALIGNMENT and block[:8].tobytes() == _MAGIC
        if whole and int(block.view("u8")[1]) == _checksum(block):
            return Table(block)
    return None


@cache
def _key() -> str:
    """Return a digest of the source that tables are made from."""
    package, digest = Path(__file__).parents[1], hashlib.sha256(sys.byteorder.encode())
    others = ("convolution/grid.py", "common/physics.py", "common/parameters.py")
    for source in [*sorted(package.glob("exact/*.py")), *(package / name for name in others)]:
        digest.update(source.read_bytes())
    return digest.hexdigest()[:16]


def folder() -> Path:
    """Return where this version's tables are kept."""
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    root = os.environ.get("THCOMP_CACHE")
    root = root or os.path.join(os.environ.get("XDG_CACHE_HOME") or usual, "sherpa_thcomp")
    return Path(os.path.expanduser(root), f"tables-{_key()}")


def _tidy(place: Path) -> None:
    """Remove other versions' old tables, and what a killed build left."""
    stale = place.parent.glob("tables-" + "[0-9a-f]" * 16)
    for paths, age in ((stale, _STALE_AFTER), (place.glob(".partial-*"), _ABANDONED_AFTER)):
        for path in paths:
            with suppress(OSError):
                if path != place and time.time() - path.stat().st_mtime > age:
                    shutil.rmtree(path)


_building = threading.RLock()
_unwritable: set[Path] = set()


def _save(table: Table, path: Path) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _tidy(path.parent)
        with atomic_write(path, overwrite=True) as temporary:
            temporary.write_bytes(table.block.data)
    except OSError as error:
        if path.parent not in _unwritable:
            _unwritable.add(path.parent)
            # Not a ThcompWarning, which would say that the result is in doubt.
            warnings.warn(
                f"the exact models' tables can't be kept ({error}), so each process builds its "
                "own: set THCOMP_CACHE to a folder with room for 400 MB",
                stacklevel=1,
            )


class Cached:
    """A table that is read from the cache when it is first needed, or else built and put there."""

    def __init__(self, name: str, build: Callable[[], Mapping[str, Any]]) -> None:
        self.file_name, self._build = f"{name}.table", build
        self._table: Table | None = None

    def __call__(self) -> Table:
        """Return the table."""
        if self._table is None:
            with _building:
                path = folder() / self.file_name
                self._table = self._table or _read(path)
                if self._table is None:
                    self._table = pack(self._build())
                    _save(self._table, path)
        return self._table
