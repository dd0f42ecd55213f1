"""A table model's spectra, which stay on disc until an evaluation needs them."""

import io
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import reduce
from math import log
from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..files.fitsfile import unpacked
from ..numerics.arrays import FloatArray
from ..numerics.recent import Recent
from .layout import TableFault, TableParameter, read_layout

# So many rows are checked on opening. Each of the others is checked when it is used.
_ROWS_CHECKED = 200


def _place(parameter: TableParameter, value: float) -> tuple[int, list[float]]:
    """Return the first of the nodes around a value, and their weights."""
    nodes = parameter.nodes
    if not nodes[0] <= value <= nodes[-1]:
        raise TableFault(
            f"has spectra for {parameter.name} from {nodes[0]:g} to {nodes[-1]:g}, not {value:g}"
        )
    if len(nodes) == 1:
        return 0, [1.0]
    first = min(bisect_right(nodes, value), len(nodes) - 1) - 1
    low, high = nodes[first : first + 2]
    # An interval that starts at 0 has no logarithm.
    if parameter.is_logarithmic and low > 0:
        share = log(value / low) / log(high / low)
    else:
        share = (value - low) / (high - low)
    return first, [1 - share, share]


class TableFile:
    """An open table model. Any fault of the file raises a ValueError with its cause."""

    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise FileNotFoundError(f"the table model {path} does not exist")
        self._path, self._unpacked = path, unpacked(path, "table model")
        self._signature = self._signature_now()
        self._corners: Recent[np.ndarray] = Recent(8)
        with self._faults_named():
            size = self._signature[0] if self._unpacked is None else len(self._unpacked)
            with self._opened() as stream:
                self.layout = read_layout(stream, size, path)
            shape = self.layout.shape
            self._numbers = np.arange(np.prod(shape, dtype=int)).reshape(shape)
            every = max(self._numbers.size // _ROWS_CHECKED, 1) | 1
            self._read(np.union1d(self._numbers.ravel()[::every], self._numbers.size - 1))

    def _signature_now(self) -> tuple[int, int]:
        status = self._path.stat()
        return status.st_size, status.st_mtime_ns

    def _opened(self) -> BinaryIO:
        """Return a stream of its own, since processes that were forked would share a position."""
        if self._unpacked is not None:
            return io.BytesIO(self._unpacked)
        if self._signature_now() != self._signature:
            raise TableFault("has changed since it was loaded: load it again")
        return self._path.open("rb", buffering=0)

    @contextmanager
    def _faults_named(self) -> Iterator[None]:
        try:
            yield
        except TableFault as fault:
            raise ValueError(f"the table model {self._path} {fault}") from None

    def _check(self, numbers: np.ndarray, rows: np.ndarray, spectra: np.ndarray) -> None:
        parameters = self.layout.interpolated
        if parameters:
            places = zip(parameters, np.unravel_index(numbers, self.layout.shape), strict=True)
            expected = np.transpose([np.take(each.nodes, place) for each, place in places])
            found = rows["PARAMVAL"].reshape(expected.shape)
            is_right = np.abs(found - expected) <= 1e-4 * np.abs(expected) + 1e-30
            if not is_right.all():
                bad = is_right.all(axis=1).argmin()
                raise TableFault(
                    f"has the parameters {found[bad].tolist()} in row {numbers[bad] + 1}, where "
                    f"{expected[bad].tolist()} belong: rows are missing, or out of order"
                )
        if not np.isfinite(spectra).all():
            bad = np.isfinite(spectra).all(axis=(1, 2)).argmin()
            raise TableFault(f"has NaN or infinity in the spectrum of row {numbers[bad] + 1}")

    def _read(self, numbers: np.ndarray) -> np.ndarray:
        """Return the spectra in some rows, shape (rows, 1 + additional parameters, bins)."""
        layout = self.layout
        raw = np.empty((numbers.size, layout.row.itemsize), np.uint8)
        with self._opened() as stream:
            for number, row in zip(numbers.tolist(), raw, strict=True):
                stream.seek(layout.offset + number * layout.row.itemsize)
                stream.readinto(row)  # type: ignore[attr-defined]
        rows = raw.view(layout.row)[:, 0]
        kind = np.result_type(*(layout.row[name].base for name in layout.columns))
        spectra = np.empty((numbers.size, len(layout.columns), layout.edges.size - 1), kind)
        for place, name in enumerate(layout.columns):
            spectra[:, place] = rows[name].reshape(numbers.size, -1)
        self._check(numbers, rows, spectra)
        return spectra

    def spectrum(self, values: Sequence[float]) -> FloatArray:
        """Return the table's values by bin, for its interpolated and then additional parameters."""
        parameters = self.layout.interpolated
        with self._faults_named():
            places = list(map(_place, parameters, values))
            around = tuple(slice(first, first + 2) for first, _ in places)
            corners = self._corners.get(around, lambda: self._read(np.ravel(self._numbers[around])))
        factors = [*(weights for _, weights in places), [1.0, *values[len(parameters) :]]]
        weights = reduce(np.multiply.outer, map(np.array, factors)).ravel()
        return np.einsum("k,kb->b", weights, corners.reshape(weights.size, -1))
