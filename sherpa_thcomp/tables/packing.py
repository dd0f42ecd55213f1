"""A record of arrays as one block of bytes, which ``engine/tables/packing.h`` reads too.

A record is a dataclass of arrays, numbers and other records. Its block is a `_HEADER`, an `_ENTRY`
for each field, and then the values. A field of a record within it is named as in "outer.inner".
"""

import math
import zlib
from dataclasses import fields, is_dataclass
from typing import Any, TypeVar

import numpy as np

_Record = TypeVar("_Record")

# The digits are the format's version.
_MAGIC = b"THCTAB02"
_MOST_AXES = 6
_NAME = "S48"
_ALIGNMENT = 64
# The checksum is CRC-32 of all that follows it. `version` stands for the source of the table.
_HEADER = np.dtype([("magic", "S8"), ("checksum", "u4"), ("version", "u4"), ("entries", "u8")])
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
    """Return a field as doubles, floats, 32-bit integers or names."""
    values = np.asarray(value)
    if values.dtype.kind in "US":
        return values.astype(_NAME)
    return values if values.dtype.kind == "f" else values.astype("i")


def _padded(size: int) -> int:
    return math.ceil(size / _ALIGNMENT) * _ALIGNMENT


def _header(block: np.ndarray) -> Any:
    return block[: _HEADER.itemsize].view(_HEADER)[0]


def _entries(block: np.ndarray) -> np.ndarray:
    return block[_HEADER.itemsize :][: int(_header(block)["entries"]) * _ENTRY.itemsize].view(
        _ENTRY
    )


def _checksum(block: np.ndarray) -> int:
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


def pack(record: Any, version: int) -> np.ndarray:
    """Return a record's block."""
    arrays = _arrays(record)
    offset = _padded(_HEADER.itemsize + len(arrays) * _ENTRY.itemsize)
    block = np.zeros(offset + sum(_padded(values.nbytes) for values in arrays.values()), np.uint8)
    block[: _HEADER.itemsize].view(_HEADER)[0] = (_MAGIC, 0, version, len(arrays))
    for i, (name, values) in enumerate(arrays.items()):
        shape = (*values.shape, *[0] * (_MOST_AXES - values.ndim))
        _entries(block)[i] = (name, ord(values.dtype.char), values.size, offset, shape)
        block[offset : offset + values.nbytes] = values.ravel().view(np.uint8)
        offset += _padded(values.nbytes)
    _header(block)["checksum"] = _checksum(block)
    return block


def unpack(kind: type[_Record], block: np.ndarray) -> _Record:
    """Return the record in a block. Its arrays are views that can't be changed."""
    values = {}
    for name, code, count, offset, shape in _entries(block).tolist():
        flat = np.frombuffer(block.data.toreadonly(), chr(code).replace("S", _NAME), count, offset)
        axes = [length for length in shape if length]
        values[name.decode()] = flat.reshape(axes) if axes else flat.item()
    return _record(kind, values)


def is_whole(block: np.ndarray, version: int) -> bool:
    """Return whether a block is as it was written, by this version of the source."""
    if block.size < _HEADER.itemsize:
        return False
    header = _header(block)
    return (header["magic"], header["version"], header["checksum"]) == (
        _MAGIC,
        version,
        _checksum(block),
    )
