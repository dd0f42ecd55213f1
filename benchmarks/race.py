"""Timing two programs fairly on a machine whose speed drifts."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np


def seconds(work: Callable[[], Any]) -> float:
    """Return the time of one call."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def race(
    label: str, ours: Callable[[], Any], peer: Callable[[], Any], count: int, rounds: int = 15
) -> None:
    """Print the median time of each, per one of `count` items, and the median of their ratio.

    They take turns, after one untimed call each.
    """
    ours(), peer()
    times = np.array([(seconds(ours), seconds(peer)) for _ in range(rounds)]) / count
    mine, theirs = np.median(times, axis=0) * 1e3
    ratio = np.median(times[:, 1] / times[:, 0])
    print(f"{label:<52} {mine:9.4g} ms against {theirs:9.4g} ms: {ratio:5.3g} times as fast")
