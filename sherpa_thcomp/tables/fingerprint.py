"""A number that changes with the code that a function runs, but not with its comments."""

import ast
import sys
import zlib
from functools import cache
from pathlib import Path
from typing import Any

# What these hold can't change a table's numbers.
_BYSTANDERS = {
    "cache.py",
    "inputs.py",
    "progress.py",
    "records.py",
    "diagnostics.py",
    "plan.py",
    "packing.py",
}


def _code(node: Any) -> str:
    """Return a syntax tree as text, less docstrings and the empty fields that Pythons differ in."""
    if isinstance(node, list):
        return " ".join(filter(None, map(_code, node)))
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return ""
    if isinstance(node, ast.AST):
        parts = [value for _, value in ast.iter_fields(node) if value is not None]
        return f"{type(node).__name__}({_code(parts)})"
    return ascii(node)


@cache
def _read(file: Path) -> tuple[int, list[Path]]:
    """Return a checksum of a module's code, and the package's modules that it imports."""
    tree, imported = ast.parse(file.read_bytes()), []
    for node in tree.body:
        if isinstance(node, ast.ImportFrom) and node.level:
            base = file.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            imported += [
                path.with_suffix(".py") for path in (base, *(base / a.name for a in node.names))
            ]
    modules = [path for path in imported if path.is_file() and path.name not in _BYSTANDERS]
    return zlib.crc32(_code(tree).encode()), modules


def of_source(file: Path) -> int:
    """Return the fingerprint of a module, with all that it imports from the package."""
    checksums, waiting = {}, [file]
    while waiting:
        if (module := waiting.pop()) not in checksums:
            checksums[module], imported = _read(module)
            waiting += imported
    return zlib.crc32(repr(sorted(checksums.values())).encode())


def of_call(function: Any, arguments: tuple[Any, ...]) -> int:
    """Return the fingerprint of a call. Each argument's ``repr`` must say all about it."""
    source = of_source(Path(str(sys.modules[function.__module__].__file__)).resolve())
    return zlib.crc32(f"{sys.byteorder} {function.__name__} {arguments!r}".encode(), source)
