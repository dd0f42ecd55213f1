"""The commands' files: checked before any work is done, and written atomically."""

import sys
from argparse import Namespace
from collections.abc import Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from ..files.atomic import atomic_write, check_writable

_PLOT_ENDINGS = (".png", ".pdf", ".svg", ".eps", ".jpg")
TABLE_ENDINGS = (".ecsv", ".fits", ".fits.gz")
TABLE_FORMAT_VERSION = 1


def check_outputs(
    arguments: Namespace, endings: dict[str, tuple[str, ...]], inputs: Iterable[Any] = ()
) -> None:
    """Refuse outputs that can't be written, or that would replace an input or each other.

    `endings` has, for each option that names an output, those allowed; ``--plot`` is implied.
    """
    taken = {Path(path).expanduser().resolve() for path in inputs if path}
    for option, allowed in (endings | {"plot": _PLOT_ENDINGS}).items():
        if (path := getattr(arguments, option)) is None:
            continue
        if allowed and not path.lower().endswith(allowed):
            raise ValueError(f"--{option} {path}: end the name in one of {', '.join(allowed)}")
        if (resolved := Path(path).expanduser().resolve()) in taken:
            raise ValueError(f"--{option} {path} is also an input or another output: rename it")
        check_writable(path, arguments.overwrite, "--overwrite")
        taken.add(resolved)


def check_more(arguments: Namespace, figures: Iterable[str], inputs: Iterable[Any]) -> None:
    """Refuse further figures that can't be written, and a posterior's file that is an input."""
    for path in figures:
        check_writable(path, arguments.overwrite, "--overwrite")
    if path := arguments.posterior:
        if Path(path).expanduser().resolve() in {Path(each).resolve() for each in inputs}:
            raise ValueError(f"--posterior {path} is also an input: rename it")
        check_writable(path, overwrite=True)  # Sampling may go on from it.


def writing(path: str, arguments: Namespace) -> AbstractContextManager[Path]:
    """Return the context of `atomic_write` for an output."""
    return atomic_write(path, arguments.overwrite, "--overwrite")


def emit_table(table: Any, kind: str, arguments: Namespace) -> None:
    """Write an Astropy table to ``--output``, or else print it with units in its header."""
    if arguments.output:
        table.meta.update(FORMAT=kind, FORMATV=TABLE_FORMAT_VERSION)
        form = "ascii.ecsv" if arguments.output.lower().endswith(".ecsv") else "fits"
        with writing(arguments.output, arguments) as temporary:
            table.write(temporary, format=form)
        return
    print("#", *(c.name + (f"[{c.unit}]" if c.unit else "") for c in table.itercols()))
    sys.stdout.writelines(" ".join(f"{x:13.7g}" for x in row) + "\n" for row in table.iterrows())


def save_figure(figure: Any, arguments: Namespace) -> None:
    """Write a figure to ``--plot``."""
    with writing(arguments.plot, arguments) as temporary:
        figure.savefig(temporary)


def save_table(table: Any, arguments: Namespace) -> None:
    """Write an Astropy table to ``--table``, as LaTeX or as ECSV."""
    form = "ascii.latex" if arguments.table.lower().endswith(".tex") else "ascii.ecsv"
    with writing(arguments.table, arguments) as temporary:
        table.write(temporary, format=form)
