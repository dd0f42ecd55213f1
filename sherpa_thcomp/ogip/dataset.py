"""An observation as a Sherpa data set, with what Sherpa would get wrong worked out beforehand."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from sherpa.astro.data import DataPHA

from ..common.inputs import ThcompWarning
from ..common.physics import FloatArray
from .groups import Groups
from .observation import Observation
from .pha import Pha
from .response import sherpa_responses
from .tables import Files

# With fewer counts than this in most groups, χ² lowers a fitted flux by over 10%.
_FEW_COUNTS = 10
_COPIED_KEYWORDS = ("TELESCOP", "INSTRUME", "DETNAM", "FILTER", "OBJECT", "CHANTYPE")


def _group_ratios(observation: Observation, groups: Groups) -> FloatArray:
    """Return one ratio for each group that scales its background as its channels' ratios do."""
    assert observation.background is not None
    ratio, counts = observation.background_ratio(), np.abs(observation.background.counts)
    # Where no counts say otherwise, the background is taken as flat across the group.
    weights = counts + 1e-9 / ratio * ratio.mean()
    return groups.sums(ratio * weights) / groups.sums(weights)


def with_errors(observation: Observation, groups: Groups, statistic: str, cure: str) -> Groups:
    """Return the groups that χ² can use. `cure` is any other statistic that would serve."""
    source, background = observation.source, observation.background
    variance = groups.sums(source.variance)
    if source.error is None and np.median(variance[groups.used]) < _FEW_COUNTS:
        few = f"{source.where} has under {_FEW_COUNTS} counts in most groups, where {statistic}"
        problem = f"{few} is biased: use --group 25{cure}"
    else:
        problem = ""
    if background:
        variance += groups.sums(background.variance * observation.background_ratio() ** 2)
    empty = groups.used & (variance <= 0)
    if source.error is None and statistic == "chi2datavar" and empty.any():
        raise ValueError(
            f"{source.where} has channels with no counts and so no error, which {statistic} can't "
            f"fit: use --group 25{cure}"
        )
    if source.error is not None and empty.any():
        groups = replace(groups, used=groups.used & ~empty)
        if not groups.used.any():
            raise ValueError(f"{source.where} has only errors of 0 in the band: see its STAT_ERR")
        problem = f"{source.where} has {empty.sum()} groups with an error of 0, which are left out"
    if problem:
        warnings.warn(problem, ThcompWarning, stacklevel=3)
    return groups


def _sherpa_pha(pha: Pha, groups: Groups, bad: np.ndarray, **values: Any) -> DataPHA:
    header = {key: pha.table.word(key) for key in _COPIED_KEYWORDS if pha.table.word(key)}
    if pha.stokes is not None:
        header["XFLT0001"] = f"Stokes:{pha.stokes}"
    return DataPHA(
        str(pha.where),
        np.arange(1.0, pha.counts.size + 1),
        pha.counts.copy(),
        staterror=pha.error,
        grouping=None if groups.starts.all() else np.where(groups.starts, 1, -1),
        quality=np.where(bad, 5, 0),
        header=header,
        **values,
    )


def data_set(files: Files, observation: Observation, groups: Groups, statistic: str) -> DataPHA:
    """Return the data set: grouped, filtered, and for χ² with its background subtracted."""
    source, background, bad = observation.source, observation.background, observation.bad
    data = _sherpa_pha(source, groups, bad, exposure=source.exposure, backscal=1.0)
    pairs = sherpa_responses(
        files, observation.response, observation.arf, source.areascal, groups.used_channels
    )
    for number, (arf, rmf) in enumerate(pairs, 1):
        data.set_response(arf, rmf, id=number)
    everything = [data]
    net, of_background = source.counts, np.zeros(groups.used.size)
    if background:
        # Sherpa scales a group by the middle of its channels' scales, so they get the right one.
        ratio = _group_ratios(observation, groups)[groups.index]
        backscal = source.exposure / background.exposure / ratio
        scales = {"exposure": background.exposure}
        scales["backscal"] = backscal if np.ptp(backscal) > 1e-12 * backscal[0] else backscal[0]
        everything.append(_sherpa_pha(background, groups, bad, **scales))
        data.set_background(everything[1])
        scaled = observation.background_ratio() * background.counts
        net, of_background = net - scaled, groups.sums(background.sys_err * scaled)
    data.set_analysis("energy")
    for each in everything:
        each.mask = groups.used.copy()
    if statistic.startswith("chi2"):
        if background:
            data.subtract()
        systematic = np.hypot(groups.sums(source.sys_err * net), of_background)
        data.syserror = groups.shared(systematic) if systematic.any() else None
    return data
