"""The C that both Python and XSPEC run. ``evaluate.h`` has its entry points."""

import os
from importlib import import_module
from typing import Any


def _load() -> tuple[Any, str]:
    if os.environ.get("THCOMP_PURE_PYTHON", "") not in ("", "0"):
        return None, "NumPy, as THCOMP_PURE_PYTHON asks"
    try:
        module = import_module("._compiled", __name__)
    except ImportError:
        return None, "NumPy; install again with a C compiler for more speed"
    return module, f"compiled engine, {module.lanes()} doubles a vector"


# `compiled` is None where the NumPy path is to run.
compiled, DESCRIPTION = _load()
