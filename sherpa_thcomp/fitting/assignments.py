"""Parameters as users type them: NAME=VALUE, or NAME=LOW:HIGH."""

import math
from collections.abc import Iterable


def _plain(name: str) -> str:
    return name.strip().lower().replace("_", "").replace("-", "")


def is_about(text: str, name: str) -> bool:
    """Return whether NAME=VALUE, or NAME alone, has this name."""
    return _plain(text.partition("=")[0]) == _plain(name)


def _named(given: str, names: Iterable[str]) -> str:
    known = {_plain(name): name for name in names}
    name = known.get(_plain(given))
    if name is None:
        raise ValueError(
            f"{given!r} is not a parameter here: choose from {', '.join(known.values())}"
        )
    return name


def limits(text: str, names: Iterable[str]) -> tuple[str, float, float]:
    """Read NAME=LOW:HIGH. An end that is left out is infinite."""
    given, _, ends = text.partition("=")
    name = _named(given, names)
    low, colon, high = (part.strip() for part in ends.partition(":"))
    try:
        pair = float(low or "-inf"), float(high or "inf")
    except ValueError:
        pair = math.nan, math.nan
    if not (colon and pair[0] < pair[1]):
        raise ValueError(f"{text!r} is no range: write it as {name}=LOW:HIGH, with LOW below HIGH")
    return name, *pair


def assignment(
    text: str, names: Iterable[str], needs_value: bool = True
) -> tuple[str, float | None]:
    """Read NAME=VALUE, where NAME is one of `names` in any letter case."""
    given, equals, value = text.partition("=")
    name = _named(given, names)
    if not equals and not needs_value:
        return name, None
    try:
        if math.isfinite(number := float(value)):
            return name, number
    except ValueError:
        pass
    raise ValueError(f"{text!r} has no number: write it as {name}=VALUE")
