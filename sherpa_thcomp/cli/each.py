"""``sherpa-thcomp fit --each``: every spectrum on its own, on all cores."""

import sys
import warnings
from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np
from astropy.table import MaskedColumn, Table
from tqdm import tqdm

from ..fitting.fitted import fit
from ..fitting.parameters import define
from ..fitting.request import Request
from ..fitting.session import Session
from . import outputs

FORMAT, FORMAT_VERSION = "THCOMP-FITS", 1
_FOR_ONE_FIT = ("json", "script", "plot", "contour", "posterior")
_FOR_ALL_SPECTRA = ("ignore", "stat")

Row = dict[str, Any]


def _requests(request: Request) -> list[Request]:
    """Return a request for each spectrum, with its own data options."""
    count, own = len(request.pha), {}
    for name, values in request.loading.items():
        if name in _FOR_ALL_SPECTRA or len(values) == 1:
            own[name] = [values] * count
        elif len(values) == count:
            own[name] = [[value] for value in values]
        else:
            raise ValueError(
                f"--{name} is given {len(values)} times for {count} spectra: give it once, or "
                "once for each"
            )
    return [
        replace(request, pha=[pha], loading={name: values[i] for name, values in own.items()})
        for i, pha in enumerate(request.pha)
    ]


def _with_interval(name: str, value: Any, interval: Any) -> Row:
    low, high = interval or (None, None)
    return {name: value, f"{name}_low": low, f"{name}_high": high}


def _row_of(found: dict[str, Any]) -> tuple[Row, dict[str, str]]:
    """Return a fit's numbers, and the units of those that have one."""
    row = {name: found[name] for name in ("statistic_value", "dof", "chance")}
    units: dict[str, str] = {}
    cells: list[tuple[Any, ...]] = [
        (n, e["value"], e["interval"], e["unit"])
        for n, e in found["parameters"].items()
        if not e["frozen"]
    ]
    cells += [(n, v, found["derived_intervals"][n], "") for n, v in found["derived"].items()]
    for key, unit in (("flux_erg_cm2_s", "erg / (cm2 s)"), ("luminosity_erg_s", "erg / s")):
        for number, each in enumerate(found[key], 1):
            for kind in ("observed", "unabsorbed"):
                name = f"{kind}_{key.partition('_')[0]}{number if number > 1 else ''}"
                cells.append((name, each[kind], each[f"{kind}_interval"], unit))
    if strength := found["reflection_strength"]:
        cells.append(("reflection_strength", *strength.values(), ""))
    cells += [
        (f"{n}_width", *each.values(), "keV") for n, each in found["equivalent_width_keV"].items()
    ]
    for name, value, interval, unit in cells:
        row |= _with_interval(name, value, interval)
        units |= _with_interval(name, unit, (unit, unit))
    return row | {"notes": "; ".join(found["notes"])}, units


def _fitted(request: Request) -> tuple[Row, dict[str, str]]:
    """Return one spectrum's row and its units. Whatever goes wrong is only that row's error."""
    row = {"file": request.pha[0], "error": ""}
    try:
        with warnings.catch_warnings(record=True, action="always") as caught, Session() as session:
            spectra = session.load_spectra(request)
            found = fit(session, request, spectra, define(session, request, spectra)).report()
    except Exception as error:  # Sherpa's and Astropy's errors have no common base.
        return row | {"error": " ".join(str(error).split()) or type(error).__name__}, {}
    of_files = [str(each.message) for each in caught if each.category.__name__ != "ThcompWarning"]
    numbers, units = _row_of(found | {"notes": [*dict.fromkeys(found["notes"] + of_files)]})
    return row | numbers, units


def _table(rows: list[Row], units: dict[str, str], request: Request) -> Table:
    table = Table(meta={"FORMAT": FORMAT, "FORMATV": FORMAT_VERSION, "SIGMA": request.sigma})
    names = dict.fromkeys(name for row in rows for name in row if name not in ("error", "notes"))
    for name in (*names, "notes", "error"):
        values = [row.get(name) for row in rows]
        blank = {"file": "", "notes": "", "error": "", "dof": 0}.get(name, np.nan)
        filled = [blank if value is None else value for value in values]
        table[name] = MaskedColumn(filled, mask=[value is None for value in values])
        table[name].description = units.get(name) or None
    return table


def _in_latex(rows: list[Row]) -> Table:
    from ..analysis.table import Estimate, escaped, in_latex

    names = dict.fromkeys(name for row in rows for name in row if f"{name}_low" in row)
    table = Table({"file": [escaped(row["file"]) for row in rows]})
    for name in names:
        table[escaped(name)] = [
            in_latex(Estimate(row[name], row.get(f"{name}_low"), row.get(f"{name}_high")))
            if row.get(name) is not None
            else "--"
            for row in rows
        ]
    table["statistic / dof"] = [
        "failed" if r["error"] else "{statistic_value:.1f} / {dof}".format(**r) for r in rows
    ]
    return table


def fit_each(arguments: Namespace, request: Request) -> int:
    """Fit each spectrum, write the table, and return 1 if any of them failed."""
    if not arguments.table:
        raise ValueError("--each needs --table FILE, for its results")
    for option in (option for option in _FOR_ONE_FIT if getattr(arguments, option)):
        raise ValueError(f"--{option} is for one fit: leave it out, or leave out --each")
    requests, rows = _requests(request), []
    units: dict[str, str] = {}
    with Session():  # Sherpa is loaded once, before the workers are made.
        from ..analysis.parallel import cores, pool
    with pool(_fitted, min(cores(None), len(requests))) as apply:
        for row, own in tqdm(apply(requests), total=len(requests), leave=False, disable=None):
            rows.append(row)
            units |= own
            outcome = (
                f"FAILED: {row['error']}"
                if row["error"]
                else "{statistic_value:.2f} for {dof} dof".format(**row)
            )
            tqdm.write(f"{row['file']}: {outcome}")
    is_latex = arguments.table.lower().endswith(".tex")
    outputs.save_table(_in_latex(rows) if is_latex else _table(rows, units, request), arguments)
    if failed := sum(bool(row["error"]) for row in rows):
        print(f"sherpa-thcomp: error: {failed} of {len(rows)} fits failed", file=sys.stderr)
    return int(bool(failed))
