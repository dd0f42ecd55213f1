"""A record of arrays as one block of bytes, which ``engine/tables/packing.h`` reads too.

A record is a dataclass of arrays, numbers and other records. Its block is a `_HEADER`, an `_ENTRY`
for each field, and then the values. A field of a record within it is named as in "outer.inner".
A shipped table's arrays in single precision are quantised: each is then a block of its own.
"""

import math
import zlib
from dataclasses import fields, is_dataclass
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from .quantised import Quantised, expand, quantise

_Record = TypeVar("_Record")

# The digits are the format's version.
_MAGIC = b"THCTAB03"
_MOST_AXES = 6
_NAME = "S48"
_ALIGNMENT = 64
_QUANTISED = ord("q")
# The checksum is CRC-32 of all that follows it.
_HEADER = np.dtype([("magic", "S8"), ("checksum", "u4"), ("entries", "u4")])
_ENTRY = np.dtype(
    [
        ("name", "S24"),
        ("kind", "u8"),
        ("count", "u8"),
        ("offset", "u8"),
        ("shape", "u4", _MOST_AXES),
    ]
)


def _stored(value: Any) -> np.ndarray:
    """Return a field as doubles, floats, bytes, 32-bit integers or names."""
    values = np.asarray(value)
    if values.dtype.kind in "US":
        return values.astype(_NAME)
    return values if values.dtype.char in "dfB" else values.astype("i")


def _padded(size: int) -> int:
    return math.ceil(size / _ALIGNMENT) * _ALIGNMENT


def _header(block: np.ndarray) -> Any:
    return block[: _HEADER.itemsize].view(_HEADER)[0]


def _entries(block: np.ndarray) -> np.ndarray:
    return block[_HEADER.itemsize :][: int(_header(block)["entries"]) * _ENTRY.itemsize].view(
        _ENTRY
    )


def checksum(block: np.ndarray) -> int:
    """Return the CRC-32 of a block, which also tells one version of a table from another."""
    return zlib.crc32(block[len(_MAGIC) + 4 :].data)


def _arrays(record: Any, prefix: str = "") -> dict[str, np.ndarray]:
    arrays: dict[str, np.ndarray] = {}
    for field in fields(record):
        name, value = prefix + field.name, getattr(record, field.name)
        arrays |= _arrays(value, f"{name}.") if is_dataclass(value) else {name: _stored(value)}
    return arrays


def _record(kind: Any, values: dict[str, Any], prefix: str = "") -> Any:
    found = {}
    for field in fields(kind):
        name = prefix + field.name
        found[field.name] = (
            values[name] if name in values else _record(field.type, values, f"{name}.")
        )
    return kind(**found)


def _as_matrix(values: np.ndarray) -> np.ndarray:
    """Return an array whose rows are the axes before its longest: views, abundances or modes."""
    return values.reshape(math.prod(values.shape[: np.argmax(values.shape)]), -1)


def pack(record: Any, step: float = 0.0) -> np.ndarray:
    """Return a record's block. With a `step`, its arrays in single precision are quantised."""
    arrays = _arrays(record)
    singles = [name for name, values in arrays.items() if step and values.dtype.char == "f"]
    contents = {name: pack(quantise(_as_matrix(arrays[name]), step)) for name in singles}
    kinds = {
        name: _QUANTISED if name in contents else ord(v.dtype.char) for name, v in arrays.items()
    }
    contents = {name: values.ravel().view(np.uint8) for name, values in arrays.items()} | contents
    offset = _padded(_HEADER.itemsize + len(arrays) * _ENTRY.itemsize)
    block = np.zeros(offset + sum(_padded(each.size) for each in contents.values()), np.uint8)
    block[: _HEADER.itemsize].view(_HEADER)[0] = (_MAGIC, 0, len(arrays))
    for i, (name, values) in enumerate(arrays.items()):
        shape = (*values.shape, *[0] * (_MOST_AXES - values.ndim))
        _entries(block)[i] = (name, kinds[name], values.size, offset, shape)
        block[offset : offset + contents[name].size] = contents[name]
        offset += _padded(contents[name].size)
    _header(block)["checksum"] = checksum(block)
    return block


def expanded(stored: np.ndarray) -> np.ndarray:
    """Return a block with its quantised arrays expanded, at its end."""
    places = np.flatnonzero(_entries(stored)["kind"] == _QUANTISED)
    if not places.size:
        return stored
    sizes = [_padded(4 * int(count)) for count in _entries(stored)["count"][places]]
    block, offset = np.zeros(stored.size + sum(sizes), np.uint8), stored.size
    # The quantised bytes are not copied, and so their pages take no memory.
    starts = [0, *_entries(stored)["offset"].tolist(), stored.size]
    for number, (start, stop) in enumerate(pairwise(starts), -1):
        if number not in places:
            block[start:stop] = stored[start:stop]
    for place, size in zip(places, sizes, strict=True):
        entry = _entries(block)[place]
        values = block[offset:].view(np.float32)[: int(entry["count"])]
        expand(unpack(Quantised, stored[int(entry["offset"]) :]), values)
        entry["kind"], entry["offset"], offset = ord("f"), offset, offset + size
    return block


def unpack(kind: type[_Record], block: np.ndarray) -> _Record:
    """Return the record in a block. Its arrays are views that can't be changed."""
    values = {}
    for name, code, count, offset, shape in _entries(block).tolist():
        flat = np.frombuffer(block.data.toreadonly(), chr(code).replace("S", _NAME), count, offset)
        axes = [length for length in shape if length]
        values[name.decode()] = flat.reshape(axes) if axes else flat.item()
    return _record(kind, values)


def is_whole(block: np.ndarray) -> bool:
    """Return whether a block is as it was written, in today's format."""
    if block.size < _HEADER.itemsize:
        return False
    return (_header(block)["magic"], _header(block)["checksum"]) == (_MAGIC, checksum(block))
