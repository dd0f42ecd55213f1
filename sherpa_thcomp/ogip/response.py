"""A response and its effective area (OGIP/92-002), as Sherpa's objects."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from astropy import units
from sherpa.astro.data import DataARF, DataRMF

from ..common.inputs import ThcompWarning
from ..numerics.arrays import FloatArray
from ..numerics.rebin import overlap_matrix
from .tables import Files, Location, Table, in_extension, numbered

# Edges that were stored in single precision, or printed, and are meant to be equal.
_SAME_EDGE = 2e-5
# Sherpa's models need a first edge above 0, keV.
_LOWEST_EDGE = 1e-10
# A matrix whose rows sum to more than this holds an area in cm², not just probabilities.
_MOST_PROBABILITY = 1.5


@dataclass(frozen=True, eq=False)
class Matrix:
    """One MATRIX extension, in rising energy. Channels count from 0."""

    lo: FloatArray
    hi: FloatArray
    n_grp: np.ndarray
    f_chan: np.ndarray
    n_chan: np.ndarray
    values: FloatArray
    row_sums: FloatArray


@dataclass(frozen=True, eq=False)
class InstrumentResponse:
    """The matrices to be summed, and the channels' energies in keV."""

    where: Location
    matrices: list[Matrix]
    first_channel: int
    e_min: FloatArray
    e_max: FloatArray

    @property
    def largest_sum(self) -> float:
        """The most that any matrix's row adds up to."""
        return float(max(matrix.row_sums.max() for matrix in self.matrices))


def _energies(table: Table, names: tuple[str, str], where: Location) -> list[FloatArray]:
    """Return the lower and upper edges, keV."""
    unit = str(table.of_column("TUNIT", names[0]) or "keV").strip()
    try:
        factor = 1.0 if unit.lower() == "kev" else units.Unit(unit).to("keV")
    except ValueError:
        raise ValueError(f"{where} has {names[0]} in {unit!r}: convert it to keV") from None
    pair = [factor * np.array(table.column(name), dtype=float).ravel() for name in names]
    if not np.isfinite(pair).all():
        raise ValueError(f"{where} has energies that are NaN or infinite: make the file again")
    return [np.minimum(*pair), np.maximum(*pair)]


def _cells(table: Table, name: str, counts: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Return the first `counts` values of each row's cell, end to end; cells may vary in size."""
    column = table.column(name)
    cells = [np.ravel(column[row])[: counts[row]] for row in order]
    if sum(map(len, cells)) != counts[order].sum():
        raise ValueError(f"its {name} is shorter than N_GRP or N_CHAN says")
    return np.concatenate(cells)


def _matrix(table: Table, where: Location, first: int, channels: int) -> Matrix:
    lo, hi = _energies(table, ("ENERG_LO", "ENERG_HI"), where)
    order = np.argsort(lo, kind="stable")
    order = order[hi[order] > np.maximum(lo[order], _LOWEST_EDGE)]
    n_grp = np.array(table.column("N_GRP"), dtype=int).ravel()
    try:
        f_chan, n_chan = (_cells(table, n, n_grp, order).astype(int) for n in ("F_CHAN", "N_CHAN"))
        f_chan, n_chan, groups = _without_empty_groups(f_chan, n_chan, n_grp[order])
        declared = table.of_column("TLMIN", "F_CHAN")
        if declared is None:
            declared = _undeclared_first_channel(where, first, f_chan, n_chan, channels)
        f_chan -= int(declared)
        n_chan = _within_channels(where, f_chan, n_chan, groups, channels)
        per_row = np.bincount(np.repeat(order, groups), n_chan, n_grp.size).astype(int)
        values = _cells(table, "MATRIX", per_row, order).astype(float)
        if not np.isfinite(values).all():
            raise ValueError("its MATRIX has NaN or infinite values")
    except ValueError as error:
        raise ValueError(f"the response {where} is damaged ({error}): make it again") from None
    sums = np.diff(np.append(0, np.cumsum(values))[np.append(0, np.cumsum(per_row[order]))])
    lo = np.maximum(lo[order], _LOWEST_EDGE)
    return Matrix(lo, hi[order], groups, f_chan, n_chan, values, sums)


def _without_empty_groups(
    f_chan: np.ndarray, n_chan: np.ndarray, n_grp: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    filled = n_chan > 0
    rows = np.repeat(np.arange(n_grp.size), n_grp)
    return f_chan[filled], n_chan[filled], np.bincount(rows[filled], minlength=n_grp.size)


def _undeclared_first_channel(
    where: Location, in_ebounds: int, f_chan: np.ndarray, n_chan: np.ndarray, channels: int
) -> int:
    """Return the number that F_CHAN gives the first channel, in a matrix with no TLMIN.

    A matrix that uses neither end of the channels could count from 1, which is the OGIP memo's
    default and XSPEC's choice, or as its EBOUNDS do.
    """
    if not f_chan.size:
        return 1
    lowest, highest = f_chan.min(), (f_chan + n_chan).max() - channels
    possible = [first for first in (1, in_ebounds, 0) if highest <= first <= lowest]
    if in_ebounds != 1 and {1, in_ebounds} <= set(possible):
        _warn(
            f"{where} has no TLMIN for F_CHAN, which is taken to count from 1, as in XSPEC. Its "
            f"EBOUNDS count from {in_ebounds}: if F_CHAN does too, the model lands in the wrong "
            "channels. Set that TLMIN to the first channel's number"
        )
    return possible[0] if possible else int(np.clip(lowest, 0, 1))


def _within_channels(
    where: Location, f_chan: np.ndarray, n_chan: np.ndarray, n_grp: np.ndarray, channels: int
) -> np.ndarray:
    """Return N_CHAN, less the part of each row's last group that runs past the last channel."""
    excess = np.maximum(f_chan + n_chan - channels, 0)
    is_last = np.isin(np.arange(f_chan.size), np.cumsum(n_grp) - 1)
    if ((f_chan < 0) | (f_chan >= channels)).any() or excess[~is_last].any():
        raise ValueError(f"F_CHAN runs outside its {channels} channels; see its TLMIN")
    if excess.any():
        _warn(
            f"{where} has rows that run up to {excess.max()} past its {channels} channels. The "
            "excess is dropped, as in XSPEC: check that the TLMIN of F_CHAN is right"
        )
    return n_chan - excess


def _are_alternatives(tables: list[Table], matrices: list[Matrix]) -> bool:
    """Return whether each matrix is a whole response, as Fermi GBM has one for each time."""
    labels = ("RSP_NUM", "TSTART", "DETNAM", "TG_M")
    if any(len({table.word(label) for table in tables} - {""}) > 1 for label in labels):
        return True
    # Probabilities can't add up to 2.
    energies = np.concatenate([(m.lo + m.hi) / 2 for m in matrices])
    sums = np.array([np.interp(energies, (m.lo + m.hi) / 2, m.row_sums, 0, 0) for m in matrices])
    return bool(((np.abs(sums - 1) < 0.05).sum(axis=0) > 1).mean() > 0.5)


def read_response(files: Files, where: Location) -> InstrumentResponse:
    """Return the response at `where`. Its extensions are known by their columns."""
    tables = files.tables(where, "response")
    bounds = [table for table in tables if table.has("E_MIN", "E_MAX")]
    parts = [table for table in tables if table.has("MATRIX", "N_GRP", "F_CHAN", "N_CHAN")]
    if not (bounds and parts):
        lacking = "channel energies (E_MIN, E_MAX)" if parts else "MATRIX column"
        raise ValueError(f"{where.path} is not a response, as it has no {lacking}: see --rmf")
    parts = in_extension(parts, where)
    if where.number is not None:
        parts = [numbered(parts, where, "matrices")]
    e_min, e_max = _energies(bounds[0], ("E_MIN", "E_MAX"), where)
    for other in bounds[1:]:
        energies = _energies(other, ("E_MIN", "E_MAX"), where)[0]
        if energies.shape != e_min.shape or not np.allclose(energies, e_min, _SAME_EDGE):
            raise ValueError(f"{where.path} has several sets of channels: copy out the one to use")
    first = int(np.min(bounds[0].get("CHANNEL", 1)))
    matrices = [_matrix(table, where, first, e_min.size) for table in parts]
    if len(parts) > 1 and _are_alternatives(parts, matrices):
        numbered(parts, where, "whole responses")
    return InstrumentResponse(where, matrices, first, e_min, e_max)


def _areas(files: Files, where: Location, response: InstrumentResponse) -> list[FloatArray]:
    """Return the effective area, cm², on each matrix's energies."""
    tables = []
    for table in in_extension(files.tables(where, "effective area"), where):
        if table.has("SPECRESP", "ENERG_LO", "ENERG_HI"):
            rows = range(len(table.hdu.data)) if table.column("SPECRESP").ndim > 1 else [None]
            tables += [Table(table.hdu, table.primary, row) for row in rows]
    if not tables:
        raise ValueError(f"{where.path} is not an effective area, as it has no SPECRESP: see --arf")
    table = numbered(tables, where, "effective areas")
    lo, hi = _energies(table, ("ENERG_LO", "ENERG_HI"), where)
    order = np.argsort(lo, kind="stable")
    order = order[hi[order] > lo[order]]
    edges, area = np.append(lo[order], hi.max()), np.array(table.column("SPECRESP"), float)[order]
    if not np.isfinite(area).all():
        raise ValueError(f"the effective area {where} has NaN or infinite values: make it again")
    areas, matched = [], False
    for m in response.matrices:
        if m.hi.size == area.size and np.allclose(m.hi, edges[1:], _SAME_EDGE):
            areas.append(area)
            matched = True
        elif edges[0] <= m.lo[0] * 1.001 + _LOWEST_EDGE and edges[-1] >= m.hi[-1] * 0.999:
            shares = overlap_matrix(edges, m.lo, m.hi)
            widths = np.diff(edges)
            areas.append(shares @ (area * widths) / np.maximum(shares @ widths, 1e-300))
        else:
            raise ValueError(
                f"the effective area {where} covers {edges[0]:.4g}-{edges[-1]:.4g} keV, but the "
                f"response {response.where} needs {m.lo[0]:.4g}-{m.hi[-1]:.4g}: see --arf"
            )
    if not matched and len(areas) == 1:
        _warn(f"{where} is not on the energies of {response.where}, and is averaged onto them")
    if min(area.max(), response.largest_sum) > 2 * _MOST_PROBABILITY:
        _warn(f"{response.where} holds an area already, and {where} adds another: see --arf none")
    return areas


def _warn(message: str) -> None:
    warnings.warn(message, ThcompWarning, stacklevel=3)


def _snapped(edges: FloatArray, finest: Matrix) -> FloatArray:
    """Put edges on the finest matrix's, where they are meant to be: Sherpa merges the grids."""
    known = np.append(finest.lo, finest.hi[-1])
    nearest = known[np.rint(np.interp(edges, known, np.arange(known.size))).astype(int)]
    return np.where(np.abs(nearest - edges) < 3e-7 * edges, nearest, edges)


def sherpa_responses(
    files: Files, response: InstrumentResponse, arf: Location | None, first_channel: int
) -> list[tuple[DataARF | None, DataRMF]]:
    """Return the pairs that Sherpa is to sum, with channels numbered from `first_channel`."""
    matrices = response.matrices
    areas: list[Any] = _areas(files, arf, response) if arf else [None] * len(matrices)
    if not arf and 0.9 < response.largest_sum < 1.1:
        _warn(f"{response.where} holds no area, so norms and fluxes are for 1 cm2: see --arf")
    finest = max(matrices, key=lambda matrix: matrix.lo.size)
    pairs = []
    for matrix, area in zip(matrices, areas, strict=True):
        if not matrix.values.size:
            continue
        lo, hi = matrix.lo, matrix.hi
        if len(matrices) > 1:
            lo, hi = _snapped(lo, finest), _snapped(hi, finest)
        rmf = DataRMF(
            str(response.where),
            response.e_min.size,
            lo,
            hi,
            n_grp=matrix.n_grp.astype(np.uint32),
            f_chan=(matrix.f_chan + first_channel).astype(np.uint32),
            n_chan=matrix.n_chan.astype(np.uint32),
            matrix=matrix.values,
            offset=first_channel,
            e_min=response.e_min,
            e_max=response.e_max,
        )
        pairs.append((None if area is None else DataARF(str(arf), lo, hi, area), rmf))
    return pairs
