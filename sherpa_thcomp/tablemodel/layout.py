"""What a table model's file holds, and where. Its spectra are not read here."""

import warnings
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from astropy.io import fits

from ..numerics.arrays import FloatArray

_PARAMETER_COLUMNS = ("NAME", "METHOD", "INITIAL", "DELTA", "MINIMUM", "BOTTOM", "TOP", "MAXIMUM")
# The energies are in single precision, and some writers round them further.
_GAP = 1e-3


class TableFault(Exception):
    """What is wrong with a table, as the end of a sentence that starts with its name."""


class TableParameter(NamedTuple):
    """A parameter, as the file has it. An additional one, which scales a spectrum, has no nodes.

    `limits` are XSPEC's: the hard minimum, the soft one, the soft maximum and the hard one.
    """

    name: str
    unit: str
    initial: float
    is_frozen: bool
    limits: tuple[float, ...]
    is_logarithmic: bool
    nodes: tuple[float, ...]


class Layout(NamedTuple):
    """A table's description.

    Attributes
    ----------
    edges
        keV.
    below, above
        A multiplicative table's values beyond its energies.
    offset, row
        Where the spectra start in the file, and the type of a row there.
    columns
        The names of the spectrum, and of each additional parameter's.
    """

    is_additive: bool
    has_redshift: bool
    has_energy_scale: bool
    interpolated: list[TableParameter]
    additional: list[TableParameter]
    edges: FloatArray
    below: float
    above: float
    offset: int
    row: np.dtype
    columns: list[str]

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of nodes of each interpolated parameter."""
        return tuple(len(parameter.nodes) for parameter in self.interpolated)


def _flag(header: Any, name: str, default: bool | None = None) -> bool:
    value = header.get(name, default)
    if isinstance(value, str):
        value = {"T": True, "F": False}.get(value.strip().upper()[:1])
    if value not in (True, False):
        raise TableFault(f"has no true or false {name} in its first header")
    return bool(value)


def _extension(hdus: Any, name: str, *columns: str) -> Any:
    if name not in hdus or not isinstance(hdus[name], fits.BinTableHDU):
        raise TableFault(f"has no {name} extension, so it is cut short, or is no table model")
    present = [column.upper() for column in hdus[name].columns.names]
    if missing := [column for column in columns if column not in present]:
        raise TableFault(f"has no {', '.join(missing)} column in its {name} extension")
    return hdus[name]


def _as_typed(values: Any) -> FloatArray:
    """Return numbers in single precision as the decimals that they stand for, such as 0.1."""
    return np.ravel(values).astype(str).astype(float)


def _parameter(row: Any, is_interpolated: bool) -> TableParameter:
    name, first = str(row["NAME"]).strip(), _as_typed(row["INITIAL"]).item()
    limits = [_as_typed(row[column]).item() for column in _PARAMETER_COLUMNS[4:]]
    count = int(row["NUMBVALS"]) * is_interpolated
    nodes = _as_typed(row["VALUE"])[: max(count, 0)]
    if is_interpolated:
        if not (0 < count == nodes.size and np.isfinite(nodes).all() and all(np.diff(nodes) > 0)):
            raise TableFault(f"has no {count} increasing values of its parameter {name!r}")
        if row["METHOD"] not in (0, 1):
            raise TableFault(f"has a METHOD of {row['METHOD']} for {name!r}, and not 0 or 1")
        # Some tables claim a wider range than they have spectra for.
        limits = np.clip(limits, nodes[0], nodes[-1]).tolist()
    if not (limits[0] <= limits[3] and np.isfinite([*limits, first]).all()):
        raise TableFault(f"has limits or a first value of {name!r} that make no sense")
    limits[1:3] = np.sort(np.clip(limits[1:3], limits[0], limits[3])).tolist()
    unit = str(row["UNITS"]) if "UNITS" in map(str.upper, row.array.names) else ""
    initial = float(np.clip(first, limits[1], limits[2]))
    is_frozen = bool(row["DELTA"] < 0 or limits[0] == limits[3])
    return TableParameter(
        name, unit, initial, is_frozen, tuple(limits), row["METHOD"] == 1, tuple(nodes.tolist())
    )


def _parameters(hdus: Any) -> tuple[list[TableParameter], list[TableParameter]]:
    hdu = _extension(hdus, "PARAMETERS", *_PARAMETER_COLUMNS, "NUMBVALS", "VALUE")
    counts = [hdu.header.get(key, hdus[0].header.get(key)) for key in ("NINTPARM", "NADDPARM")]
    if not all(isinstance(n, int) and n >= 0 for n in counts) or sum(counts) != len(hdu.data):
        raise TableFault(
            f"lists {len(hdu.data)} parameters, but NINTPARM and NADDPARM are {counts}"
        )
    every = [_parameter(row, number < counts[0]) for number, row in enumerate(hdu.data)]
    return every[: counts[0]], every[counts[0] :]


def _edges(hdus: Any) -> FloatArray:
    hdu = _extension(hdus, "ENERGIES", "ENERG_LO", "ENERG_HI")
    if (unit := (hdu.columns["ENERG_LO"].unit or "keV").strip()).lower() not in ("kev", ""):
        raise TableFault(f"has energies in {unit!r}, where the format has keV")
    lo, hi = (np.array(hdu.data[name], float).ravel() for name in ("ENERG_LO", "ENERG_HI"))
    edges = np.append(lo, hi[-1:])
    if not (lo.size and edges[0] >= 0 and all(np.diff(edges) > 0) and np.isfinite(edges[-1])):
        raise TableFault("has energies that don't increase")
    if not np.allclose(hi[:-1], lo[1:], _GAP, 0):
        raise TableFault("has gaps or overlaps between its energy bins")
    return edges


def _row(spectra: Any, columns: list[str], sizes: list[int]) -> np.dtype:
    """Return the type of a row of spectra, whose `columns` must hold so many numbers each."""
    row = np.dtype(spectra.columns.dtype).newbyteorder(">")
    row.names = tuple(name.upper() for name in row.names or ())
    for name, size in zip(columns, sizes, strict=True):
        column = spectra.columns[name]
        if column.format.format not in "ED" or column.bscale not in (None, 1) or column.bzero:
            raise TableFault(
                f"stores {name} as {column.format}, and only plain columns of a fixed number of "
                "floating-point values are read"
            )
        if column.format.repeat != size:
            raise TableFault(f"has {column.format.repeat} values in each {name}, but needs {size}")
    return row


def _layout(hdus: Any, size: int) -> Layout:
    header, (interpolated, additional), edges = hdus[0].header, _parameters(hdus), _edges(hdus)
    if any(hdu.header.get("NXFLTEXP", 0) > 1 or "XFXP0002" in hdu.header for hdu in hdus):
        raise TableFault(
            "has several spectra at each node, as for Stokes I, Q and U: that is not read"
        )
    columns = ["INTPSPEC", *(f"ADDSP{number:03d}" for number in range(1, len(additional) + 1))]
    spectra = _extension(hdus, "SPECTRA", "PARAMVAL", *columns)
    sizes = [len(interpolated), *[edges.size - 1] * len(columns)]
    first = 0 if interpolated else 1
    row = _row(spectra, ["PARAMVAL", *columns][first:], sizes[first:])
    redshift, scale = (_flag(header, key, False) for key in ("REDSHIFT", "ESCALE"))
    flags = (_flag(header, "ADDMODEL"), redshift, scale)
    below, above = (float(header.get(key, 1.0)) for key in ("LOELIMIT", "HIELIMIT"))
    offset = spectra.fileinfo()["datLoc"]
    layout = Layout(*flags, interpolated, additional, edges, below, above, offset, row, columns)
    rows, needed = spectra.header["NAXIS2"], np.prod(layout.shape, dtype=object)
    if rows != needed:
        raise TableFault(f"has {rows} rows of spectra, but its parameters' nodes need {needed}")
    if offset + rows * row.itemsize > size:
        raise TableFault(f"is truncated, after {(size - offset) // row.itemsize} of {rows} spectra")
    return layout


def read_layout(stream: BinaryIO, size: int, path: Path) -> Layout:
    """Return the layout of a file of so many bytes, or raise `TableFault`."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            with fits.open(stream, lazy_load_hdus=False, memmap=False) as hdus:
                layout = _layout(hdus, size)
        except (OSError, EOFError, KeyError, TypeError, ValueError, fits.VerifyError) as error:
            raise TableFault(f"is damaged, or is not a FITS file ({error})") from None
    for text, category in {str(each.message): each.category for each in caught}.items():
        warnings.warn(f"{path}: {text}", category, stacklevel=2)
    return layout
