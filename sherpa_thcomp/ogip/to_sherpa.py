"""An observation as a Sherpa data set: what ``load_pha`` would give, then grouped and filtered."""

import re
from typing import Any

import numpy as np

from ..datasets.spectrum import GROSS, NET, Spectrum, reaches
from ..numerics.arrays import FloatArray
from .groups import Groups
from .observation import Observation
from .pha import BAD, Pha
from .response import sherpa_responses
from .tables import Files

# Keywords that describe the table's layout, or whose values the data set holds in its own way.
_NOT_COPIED = re.compile(
    r"|COMMENT|HISTORY|CONTINUE|XTENSION|BITPIX|NAXIS\d*|[PG]COUNT|TFIELDS|THEAP|EXTNAME|CHECKSUM"
    r"|DATASUM|T(TYPE|FORM|UNIT|NULL|SCAL|ZERO|DISP|DIM|LMIN|LMAX|DMIN|DMAX)\d+|HDUCLAS[34]"
    r"|(RESP|ANCR|BACK|CORR)FILE|(BACK|AREA|CORR)SCAL|EXPOSURE|POISSERR|STAT_ERR|SYS_ERR"
    r"|GROUPING|QUALITY|XFLT0001\..*"
)


def _header(pha: Pha) -> dict[str, Any]:
    header = {
        key: value
        for key, value in pha.table.header.items()
        if not _NOT_COPIED.fullmatch(key) and isinstance(value, str | int | float)
    }
    if pha.stokes is not None:
        header["XFLT0001"] = f"Stokes:{pha.stokes}"
    return header


def _scale(pha: Pha, name: str, values: FloatArray) -> float | FloatArray:
    """Return a scale as the file has it: one number, or one for each channel."""
    return values.copy() if pha.table.has(name) or np.ptp(values) else float(values[0])


def _spectrum(pha: Pha, first_channel: int, starts: np.ndarray | None) -> Spectrum:
    return Spectrum(
        str(pha.where),
        np.arange(float(first_channel), first_channel + pha.counts.size),
        pha.counts.copy(),
        staterror=None if pha.is_poisson else np.sqrt(np.abs(pha.variance)),
        grouping=None if starts is None else np.where(starts, 1, -1),
        quality=pha.quality if pha.table.has("QUALITY") or pha.quality.any() else None,
        exposure=pha.exposure,
        backscal=_scale(pha, "BACKSCAL", pha.backscal),
        areascal=_scale(pha, "AREASCAL", pha.areascal),
        header=_header(pha),
    )


def _add_background(data: Spectrum, pha: Pha, regrouped: bool) -> None:
    # As in Sherpa, one with no grouping of its own takes the source's.
    own = pha.table.has("GROUPING") and not regrouped
    starts = np.append(True, pha.grouping[1:] != -1) if own else None
    background = _spectrum(pha, int(data.channel[0]), starts)
    for number in data.response_ids:
        background.set_response(*data.get_response(number), id=number)
    if pha.sys_err.any():
        background.syserror, background.syserror_of = pha.sys_err.copy(), GROSS
    data.set_background(background)


def data_set(
    files: Files, observation: Observation, groups: Groups, regrouped: bool, statistic: str
) -> Spectrum:
    """Return the data set: grouped, filtered, and for χ² with its background subtracted."""
    source, used = observation.source, groups.used_channels
    grouped = regrouped or source.table.has("GROUPING")
    data = _spectrum(source, source.first_channel, groups.starts if grouped else None)
    data.correction = source.correction
    pairs = sherpa_responses(files, observation.response, observation.arf, source.first_channel)
    if not any(reaches(rmf, data.channel[used]) for _, rmf in pairs):
        where = observation.response.where
        raise ValueError(f"the response {where} is empty in the band: see --band")
    for number, (arf, rmf) in enumerate(pairs, 1):
        data.set_response(arf, rmf, id=number)
    if observation.has_systematic_error:
        data.syserror = source.sys_err.copy()
        data.syserror_of = NET if observation.syserr_is_of_net else GROSS

    if groups.bad.any():
        flags = np.where(source.quality != 0, source.quality, BAD)
        data.quality = np.where(groups.bad, flags, 0)
        data.bad_channels = groups.bad.copy()
    if observation.background:
        _add_background(data, observation.background, regrouped)
        data.subtracted = statistic.startswith("chi2")
    data.set_analysis("energy")
    if not used.all():
        data.mask = groups.used.copy()
    if observation.background and not np.array_equal(groups.used, groups.sums(groups.bad) == 0):
        background = data.get_background()
        background.mask = background.apply_grouping(used.astype(float)) > 0
    return data
