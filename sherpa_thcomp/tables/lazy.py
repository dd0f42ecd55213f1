"""Tables that are made when they are first needed, and are then kept in memory."""

import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np

from . import bundled, packing

_Record = TypeVar("_Record")

_building = threading.RLock()
_by_name: dict[str, "LazyTable[Any]"] = {}


def _renew_lock() -> None:
    """Give a forked process its own lock: the thread that held it is not there to release it."""
    global _building
    _building = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)


class LazyTable(Generic[_Record]):
    """The `kind` of record that ``build(*arguments)`` returns, built when it is first needed."""

    in_engine = True

    def __init__(
        self, name: str, kind: type[_Record], build: Callable[..., _Record], *arguments: Any
    ) -> None:
        self.name, self._kind, self._build, self._arguments = name, kind, build, arguments
        self._loaded: tuple[np.ndarray, _Record] | None = None
        _by_name[name] = self

    def built(self) -> _Record:
        """Return the record as today's code computes it."""
        return self._build(*self._arguments)

    def stored(self) -> np.ndarray:
        """Return the bytes of the table's file."""
        return self._loaded[0] if self._loaded else packing.pack(self.built())

    def _load(self) -> tuple[np.ndarray, _Record]:
        if self._loaded is None:
            with _building:
                if self._loaded is None:
                    block = packing.expanded(self.stored())
                    self._loaded = block, packing.unpack(self._kind, block)
        return self._loaded

    def __call__(self) -> _Record:
        """Return the record."""
        return self._load()[1]

    def block(self) -> np.ndarray:
        """Return the bytes that the engine reads."""
        return self._load()[0]


class ShippedTable(LazyTable[_Record]):
    """A table that is slow to build, and so is read from ``data/``. ``make tables`` writes it."""

    @property
    def path(self) -> Path:
        """The table's file."""
        return bundled.folder("data") / f"{self.name}.table"

    def stored(self) -> np.ndarray:
        """Return the bytes of the table's file."""
        # Read, not mapped: a file that was cut short later would crash the process.
        block = np.fromfile(self.path, np.uint8) if self.path.is_file() else np.zeros(0, np.uint8)
        if not packing.is_whole(block):
            raise OSError(f"{self.path} is missing or damaged: install sherpa_thcomp again")
        return block


class PrecomputedTable(ShippedTable[_Record]):
    """A shipped table that takes other people's data to build, and so has a tool of its own."""

    def __init__(self, name: str, kind: type[_Record]) -> None:
        super().__init__(name, kind, self)


class InMemory(LazyTable[_Record]):
    """A record that is already made. Only NumPy can use it."""

    in_engine = False

    def __init__(self, record: _Record) -> None:
        self.name, self._record = type(record).__name__, record

    def __call__(self) -> _Record:
        """Return the record."""
        return self._record


def named(name: str) -> LazyTable[Any]:
    """Return the table that the engine asks for."""
    return _by_name[name]


def shipped() -> list[ShippedTable[Any]]:
    """Return the tables that ``make tables`` writes, of the solvers that have been imported."""
    return [table for table in _by_name.values() if type(table) is ShippedTable]
