"""Tables that each serve a range of one parameter. Where two ranges overlap, they blend."""

import math
from collections.abc import Sequence
from typing import Generic, NamedTuple, TypeVar

from ..numerics.smooth import smooth_step
from ..tables.lazy import LazyTable

_Record = TypeVar("_Record")


class TableRange(NamedTuple, Generic[_Record]):
    """A table, and the range that it serves."""

    start: float
    stop: float
    table: LazyTable[_Record]


def blend(
    ranges: Sequence[TableRange[_Record]], value: float
) -> list[tuple[float, LazyTable[_Record]]]:
    """Return the tables whose ranges hold a value, with shares that change smoothly."""
    serving = [step for step in ranges if step.start <= value < step.stop] or [ranges[-1]]
    if len(serving) == 1:
        return [(1.0, serving[0].table)]
    lower, upper = serving
    share = smooth_step(math.log(value / upper.start, lower.stop / upper.start))
    return [pair for pair in ((1 - share, lower.table), (share, upper.table)) if pair[0]]
