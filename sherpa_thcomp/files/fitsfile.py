"""Opening a user's FITS file once: whole, and never unpacked past a limit."""

import bz2
import gzip
import io
import lzma
import math
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import Any

from astropy.io import fits

# Calorimeters' responses are the largest, and are split into parts of under 2 GB.
MAX_UNPACKED_BYTES = 4_000_000_000

_BLOCK = 2880
_CARD = 80
_LONGEST_HEADER = _LONGEST_PADDING = 2000 * _BLOCK
_MOST_EXTENSIONS = 10_000
_CHUNK = 1 << 24
_DAMAGE = (OSError, EOFError, KeyError, TypeError, ValueError, fits.VerifyError)
_PACKING_DAMAGE = (zlib.error, lzma.LZMAError, zipfile.BadZipFile, IndexError)


class _TooLargeError(Exception):
    pass


def _first_member(stream: Any) -> Any:
    archive = zipfile.ZipFile(stream)
    return archive.open(archive.namelist()[0])


_UNPACKERS: dict[bytes, Any] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
    b"PK\x03\x04": _first_member,
}


def _header(stream: Any, first_block: bytes) -> bytes:
    blocks = [first_block]
    while not any(blocks[-1][i : i + 8] == b"END     " for i in range(0, _BLOCK, _CARD)):
        blocks.append(stream.read(_BLOCK))
        if len(blocks[-1]) < _BLOCK or len(blocks) * _BLOCK > _LONGEST_HEADER:
            raise EOFError
    return b"".join(blocks)


def _data_size(header_text: bytes) -> int:
    header = fits.Header.fromstring(header_text.decode("latin-1"))
    axes = [header[f"NAXIS{n + 1}"] for n in range(header["NAXIS"])]
    values = header.get("PCOUNT", 0) + math.prod(axes) if axes else 0
    return -(-abs(header["BITPIX"]) // 8 * header.get("GCOUNT", 1) * values // _BLOCK) * _BLOCK


def _unpack(stream: Any) -> io.BytesIO:
    """Unpack part by part. Each header declares its size, so nothing too large is even begun."""
    whole = io.BytesIO()
    for number in range(_MOST_EXTENSIONS):
        block = stream.read(_BLOCK)
        if not block.startswith(b"XTENSION" if number else b"SIMPLE"):
            # Reading to the end is also what makes the packer verify its checksum.
            rest = block + stream.read(_LONGEST_PADDING)
            if len(rest) > _LONGEST_PADDING:
                raise _TooLargeError("goes on for megabytes that are not FITS: copy it again")
            whole.write(rest)
            whole.seek(0)
            return whole
        header = _header(stream, block)
        whole.write(header)
        left = _data_size(header)
        if whole.tell() + left > MAX_UNPACKED_BYTES:
            raise _TooLargeError(
                f"would unpack to {(whole.tell() + left) / 1e9:.1f} GB, past the limit of "
                f"{MAX_UNPACKED_BYTES / 1e9:g} GB: if it is truly that large, unpack it first"
            )
        while left > 0:
            if not (written := whole.write(stream.read(min(left, _CHUNK)))):
                raise EOFError
            left -= written
    raise _TooLargeError(f"has over {_MOST_EXTENSIONS} extensions: copy out the ones to use")


def unpacked(path: Path, what: str) -> bytes | None:
    """Return the bytes of a compressed file; None if it is not compressed."""
    with path.open("rb") as packed:
        for magic, unpacker in _UNPACKERS.items():
            if not packed.peek(8).startswith(magic):
                continue
            try:
                with unpacker(packed) as stream:
                    return _unpack(stream).getvalue()
            except _TooLargeError as error:
                raise ValueError(f"the {what} {path} {error}") from None
            except _DAMAGE + _PACKING_DAMAGE:
                raise ValueError(
                    f"the {what} {path} is truncated, or is not a FITS table: copy it again"
                ) from None
    return None


def read_fits(path: Path, what: str, least_parts: int = 2, **options: Any) -> fits.HDUList:
    """Return every part of a file, which may be compressed. `what` it is goes into errors.

    Astropy's warnings are passed on, once each and with the file's name.
    """
    if not path.is_file():
        raise FileNotFoundError(f"the {what} {path} does not exist")
    whole_file = unpacked(path, what)
    with (
        warnings.catch_warnings(record=True, action="always") as caught,
        path.open("rb") if whole_file is None else io.BytesIO(whole_file) as stream,
    ):
        start = stream.read(2)
        stream.seek(0)
        try:
            hdus = fits.open(stream, lazy_load_hdus=False, memmap=False, **options)
            whole = len([hdu.data for hdu in hdus]) >= least_parts
        except _DAMAGE:
            whole = False
    said = {" ".join(str(warning.message).split()): warning.category for warning in caught}
    if not whole or any(word in text for text in said for word in ("truncated", "corrupted")):
        raise ValueError(
            f"the {what} {path} is truncated, or is not a FITS table: copy it again"
            + (", or unpack it with 'uncompress'" if start.startswith(b"\x1f\x9d") else "")
        )
    for text, category in said.items():
        warnings.warn(f"{path}: {text}", category, stacklevel=2)
    return hdus
