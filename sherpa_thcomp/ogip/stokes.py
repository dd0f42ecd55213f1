"""Which Stokes spectra belong together."""

import warnings
from collections import Counter
from collections.abc import Sequence

from ..common.inputs import ThcompWarning
from .observation import Observation


def detectors(observations: Sequence[Observation]) -> list[int]:
    """Return each spectrum's detector number, which a detector's n-th I, Q and U share."""
    seen: Counter[object] = Counter()
    numbers: dict[object, int] = {}
    found = []
    for i, observation in enumerate(observations):
        source = observation.source
        name = tuple(source.table.word(key) for key in ("TELESCOP", "INSTRUME", "DETNAM"))
        seen[name, source.stokes] += 1
        key = i if source.stokes is None else (name, seen[name, source.stokes])
        found.append(numbers.setdefault(key, len(numbers) + 1))
    return found


def intensity_of(observations: Sequence[Observation], i: int) -> Observation | None:
    """Return the Stokes I of a Q or U spectrum's detector, if it is there. Any other is its own."""
    own, numbers = observations[i], detectors(observations)
    if not own.source.stokes:
        return own
    for other, number in zip(observations, numbers, strict=True):
        if number == numbers[i] and other.source.stokes == 0:
            if own.arf and own.arf == other.arf:
                warnings.warn(
                    f"{own.source.where} has the same area as its Stokes I, so the modulation "
                    "factor is taken as 1: give Q and U the .mrf file, with --arf",
                    ThcompWarning,
                    stacklevel=3,
                )
            if other.source.counts.size == own.source.counts.size:
                return other
    return None
