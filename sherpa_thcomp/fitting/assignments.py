"""Parameters as users type them: NAME=VALUE, NAME=LOW:HIGH, or NAME=OTHER."""

import math
from collections.abc import Collection, Iterable

from ..declarations.parameters import plain


def is_about(text: str, name: str) -> bool:
    """Return whether NAME=VALUE, or NAME alone, has this name."""
    return plain(text.partition("=")[0]) == plain(name)


def named(given: str, names: Iterable[str]) -> str:
    """Return the one of `names` that was typed, in any letter case."""
    known = {plain(name): name for name in names}
    name = known.get(plain(given))
    if name is None:
        alike = [each for key, each in known.items() if key.endswith(f".{plain(given)}")]
        # Each is listed once, by its shortest name.
        short = [
            each
            for each in known.values()
            if each.rpartition(".")[2] not in known.values() or "." not in each
        ]
        what = "more than one parameter" if alike else "not a parameter here"
        raise ValueError(f"{given!r} is {what}: choose from {', '.join(alike or short)}")
    return name


def limits(text: str, names: Iterable[str]) -> tuple[str, float, float]:
    """Read NAME=LOW:HIGH. An end that is left out is infinite."""
    given, _, ends = text.partition("=")
    name = named(given, names)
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
    name = named(given, names)
    if not equals and not needs_value:
        return name, None
    try:
        if math.isfinite(number := float(value)):
            return name, number
    except ValueError:
        pass
    raise ValueError(f"{text!r} has no number: write it as {name}=VALUE")


def link(text: str, names: Collection[str]) -> tuple[tuple[str, str], float]:
    """Read NAME=OTHER or NAME=FACTOR*OTHER, as the two names and the factor."""
    follower, equals, rest = text.partition("=")
    number, _, leader = rest.rpartition("*")
    try:
        factor = float(number or 1)
    except ValueError:
        factor = math.nan
    if not (equals and math.isfinite(factor)):
        raise ValueError(f"{text!r} is no link: write it as NAME=OTHER, or NAME=FACTOR*OTHER")
    return (named(follower, names), named(leader, names)), factor
