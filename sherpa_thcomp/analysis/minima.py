"""Which of a search's descents ended in minima of their own, and not along one valley."""

from collections.abc import Sequence

import numpy as np

from ..numerics.arrays import FloatArray
from .objective import ROUGHLY, Objective
from .problem import Found

# A minimum is nearly as good as the best if its statistic is higher by less than this: 3σ.
NEARLY = 9.0
# Two minima are apart if the statistic between them is this much above both.
_BARRIER = 0.5


def _are_apart(objective: Objective, first: Found, second: Found, errors: FloatArray) -> bool:
    """Return whether the profile rises between two points, along the axis that most parts them."""
    start, end = objective.at(first.point), objective.at(second.point)
    shapes = len(objective.axes)
    distances = (np.abs(end - start) / errors)[:shapes]
    if not shapes or distances.max() < 0.5:
        return False
    objective.residuals_at((start + end) / 2)
    others = Objective(objective.problem, [objective.pars[distances.argmax()]])
    middle = others.found_from(others.with_best_amplitudes(others.here()), ROUGHLY)
    return middle.squares > max(first.squares, second.squares) + _BARRIER


def distinct(objective: Objective, found: Sequence[Found], covariance: FloatArray) -> list[Found]:
    """Return the minima that are nearly as good as the first, from all in increasing order."""
    # A coordinate that the data ignore at the best minimum may matter at another.
    kept, errors = [found[0]], np.minimum(np.sqrt(np.diag(covariance)), 1)
    for each in found[1:]:
        is_near = each.squares < found[0].squares + NEARLY
        if is_near and all(_are_apart(objective, other, each, errors) for other in kept):
            kept.append(each)
    return kept[1:]
