"""Progress bars for the models themselves, which must run without tqdm, as CIAO may lack it."""

import sys
from collections.abc import Iterable
from typing import TypeVar

_Item = TypeVar("_Item")


def with_progress(items: Iterable[_Item], label: str, count: int) -> Iterable[_Item]:
    """Return the items, with a bar that shows on a terminal only."""
    if not (sys.stderr and sys.stderr.isatty()):
        return items  # And clear of tqdm's lock, which a fork could leave held.
    try:
        from tqdm import tqdm
    except ImportError:
        return items
    return tqdm(items, label, count, leave=False)
