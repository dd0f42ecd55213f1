"""Script lines that make a PHA data set again, exactly as it now stands.

Sherpa's own script names the files, and keeps only some of what was done afterwards. Here the files
are loaded again, and each field in which that twin differs from the data set gets a line.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from sherpa.astro import io
from sherpa.astro.data import DataPHA
from sherpa.utils.logging import SherpaVerbosity

from ..common.inputs import ThcompWarning
from ..datasets.spectrum import Spectrum
from ..ogip.loading import prepare
from .literals import literal

IMPORTS = [
    "from sherpa.astro.data import DataARF, DataPHA, DataRMF",
    "from sherpa_thcomp.ogip import load_spectra",
]

# In the order that they must be set: some of Sherpa's setters change the later ones.
_FIELDS = (
    *("name", "counts", "staterror", "syserror", "exposure", "backscal", "areascal", "quality"),
    *("grouping", "grouped", "units", "rate", "plot_fac", "quality_filter"),
)
_OUR_FIELDS = ("syserror_of", "correction", "bad_channels")
_ARF_FIELDS = ("energ_lo", "energ_hi", "specresp")
_RMF_FIELDS = (
    *("detchans", "energ_lo", "energ_hi", "n_grp", "f_chan", "n_chan", "matrix", "offset"),
    *("e_min", "e_max"),
)
# A matrix that no file holds is written out, up to this many values.
_LARGEST_MATRIX = 500_000


@dataclass(frozen=True)
class _Target:
    """How the script names a data set or one of its backgrounds, which may share its responses."""

    data_set: str
    background: int | str | None = None
    source: DataPHA | None = None

    def __str__(self) -> str:
        return self.data_set + (f".get_background({self.background!a})" if self.background else "")


def _same(a: Any, b: Any) -> bool:
    if a is None or b is None or isinstance(a, str):
        return a is b or (isinstance(a, str) and a == b)
    return np.array_equal(a, b, equal_nan=True)


def _alike(a: Any, b: Any, fields: tuple[str, ...]) -> bool:
    if a is None or b is None:
        return a is b
    return all(_same(getattr(a, name), getattr(b, name)) for name in fields)


def _attempt(read: Any, *arguments: Any, **options: Any) -> Any:
    """Return a file's contents; None if it is gone or has changed. Its warnings were given."""
    with warnings.catch_warnings(action="ignore"), SherpaVerbosity("CRITICAL"):
        try:
            return read(*arguments, **options)
        except Exception:  # Sherpa's and Astropy's errors have no common base.
            return None


def _from_sherpa(data: DataPHA, reader: str) -> tuple[str, DataPHA]:
    """Return an expression for the nearest data set that Sherpa can make, and its value."""
    found = _attempt(io.read_pha, data.name, use_errors=True, use_background=reader == "unpack_bkg")
    call = f"{reader}({data.name!a}, use_errors=True)"
    several = isinstance(found, list)
    for i, twin in enumerate(found if several else [found]):
        if _alike(twin, data, ("channel", "counts") if several else ("channel",)):
            return call + f"[{i}]" * several, twin
    return f"DataPHA({data.name!a}, {literal(data.channel)}, None)", DataPHA(
        data.name, data.channel, None
    )


def response(part: Any, kind: str, owner: str) -> str:
    """Return an expression for an "arf" or an "rmf"."""
    fields: tuple[str, ...] = _ARF_FIELDS if kind == "arf" else _RMF_FIELDS
    if part is None:
        return "None"
    if _alike(part, _attempt(getattr(io, f"read_{kind}"), part.name), fields):
        return f"unpack_{kind}({part.name!a})._{kind}"
    if kind == "rmf" and part.matrix.size > _LARGEST_MATRIX:
        raise ValueError(
            f"a script can't keep the response {part.name!r} of {owner}: no file holds it as it is "
            "now, and it is too large to write out. Use ui.save, or write it with ui.save_rmf "
            "and load it from there"
        )
    fields += ("exposure",) * (kind == "arf")
    values = ", ".join(f"{name}={literal(getattr(part, name))}" for name in fields)
    return f"Data{kind.upper()}({part.name!a}, {values})"


def _response_changes(target: _Target, data: DataPHA, twin: DataPHA) -> Iterator[str]:
    for number in set(twin.response_ids) - set(data.response_ids):
        yield f"{target}.delete_response({number!a})"
    for number in data.response_ids:
        parts = []
        for kind, fields in (("arf", _ARF_FIELDS), ("rmf", _RMF_FIELDS)):
            own, its = (getattr(each, f"get_{kind}")(number) for each in (data, twin))
            if _alike(own, its, fields):
                parts.append(f"{target}.get_{kind}({number!a})")
            elif target.source is not None and _alike(
                own, getattr(target.source, f"get_{kind}")(number), fields
            ):
                parts.append(f"{target.data_set}.get_{kind}({number!a})")
            else:
                parts.append(response(own, kind, data.name))
        if not all(part.startswith(f"{target}.") for part in parts):
            yield f"{target}.set_response({', '.join(parts)}, id={number!a})"


def _changes(target: _Target, data: DataPHA, twin: DataPHA) -> list[str]:
    """Return the lines that turn `twin`, called `target` in the script, into `data`."""
    lines = list(_response_changes(target, data, twin))
    fields = _FIELDS + _OUR_FIELDS * (isinstance(data, Spectrum) and isinstance(twin, Spectrum))
    start = [f"{target}.mask = True"]
    if getattr(twin, "bad_channels", None) is not None:
        start.insert(0, f"{target}.bad_channels = None")
    if _alike(data, twin, (*fields, "mask")):
        return lines
    # With no filter in force, each field is set as it is given.
    twin.mask = True
    if isinstance(twin, Spectrum):
        twin.bad_channels = None
    lines += start
    for name in (*fields, "mask"):
        if not _same(value := getattr(data, name), getattr(twin, name)):
            setattr(twin, name, value)
            lines.append(f"{target}.{name} = {literal(value)}")
    return lines


def _load(identifier: int | str, data: DataPHA) -> tuple[str, DataPHA]:
    """Return the line that loads a data set's files, and the data set that it gives."""
    if isinstance(data, Spectrum) and data.thcomp_loading:
        arguments = dict(data.thcomp_loading)
        if data.header.get("XFLT0001") in ("Stokes:1", "Stokes:2"):
            arguments["group"] = None  # That needs its Stokes I.
        pha = arguments.pop("pha")
        if found := _attempt(prepare, [pha], **arguments):
            listing = "".join(f", {name}={value!a}" for name, value in arguments.items())
            return f"load_spectra({pha!a}, ids=[{identifier!a}]{listing})", found[0].data
        warnings.warn(
            f"the files of {pha} can't be loaded any more, so the script holds the data themselves",
            ThcompWarning,
            stacklevel=4,
        )
        own = f"Spectrum({data.name!a}, {literal(data.channel)}, None)"
        line = f"from {Spectrum.__module__} import Spectrum\nset_data({identifier!a}, {own})"
        return line, Spectrum(data.name, data.channel, None)
    expression, twin = _from_sherpa(data, "unpack_pha")
    return f"set_data({identifier!a}, {expression})", twin


def lines_for(identifier: int | str, data: DataPHA) -> list[str]:
    """Return the lines, for a script that starts with Sherpa's imports and `IMPORTS`."""
    loading, twin = _load(identifier, data)
    lines, target = [loading], _Target(f"get_data({identifier!a})")
    for number in set(twin.background_ids) - set(data.background_ids):
        lines.append(f"{target}.delete_background({number!a})")
        twin.delete_background(number)
    lines += _changes(target, data, twin)
    for number in data.background_ids:
        background, its_twin = data.get_background(number), twin.get_background(number)
        if its_twin is None or type(its_twin) is not type(background):
            expression, its_twin = _from_sherpa(background, "unpack_bkg")
            lines.append(f"{target}.set_background({expression}, {number!a})")
            # It takes what it lacks from the source, whose responses are by now the data set's.
            for each in data.response_ids:
                twin.set_response(*data.get_response(each), id=each)
            twin.set_background(its_twin, number)
        lines += _changes(_Target(target.data_set, number, data), background, its_twin)
    if data.subtracted != twin.subtracted:
        lines.append(f"{target}.subtracted = {data.subtracted}")
    return lines
