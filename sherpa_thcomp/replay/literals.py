"""Values as source code."""

import sys
from itertools import groupby
from typing import Any

import numpy as np


def literal(value: Any) -> str:
    """Return source code for a value. Text stays text, and long runs are written once."""
    if isinstance(value, str) or value is None:
        return ascii(value)
    values = np.asarray(value)
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        return f"numpy.array({values.astype(str).tolist()}, float)"
    if not values.ndim:
        return repr(values.item())
    runs = [(key, len(list(run))) for key, run in groupby(values.tolist())]
    if 3 * len(runs) < values.size:
        return "numpy.repeat({}, {})".format(*map(list, zip(*runs, strict=True)))
    return f"numpy.array({values.tolist()})"


def imported(thing: Any) -> str:
    """Return source code for a class or a function, in a script that has ``import_module``."""
    module, name = getattr(thing, "__module__", ""), getattr(thing, "__name__", "")
    if module == "__main__" or getattr(sys.modules.get(module), name, None) is not thing:
        raise ValueError(f"a script can't keep {name or thing}: put it in a module, or use ui.save")
    return f"import_module({module!a}).{name}"
