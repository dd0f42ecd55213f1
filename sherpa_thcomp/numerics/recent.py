"""A small cache for keys that hold whole grids."""

from collections.abc import Callable
from typing import Generic, TypeVar

_Value = TypeVar("_Value")


class Recent(Generic[_Value]):
    """The last `size` values built. Keys are compared, which unlike hashing can stop early."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._entries: list[tuple[object, _Value]] = []

    def get(self, key: object, build: Callable[[], _Value]) -> _Value:
        """Return the value for `key`, building it if it isn't kept."""
        for known, value in self._entries:
            if known == key:
                return value
        value = build()
        # A new list, so that other threads can go on reading the old one.
        self._entries = [(key, value), *self._entries[: self._size - 1]]
        return value
