"""One of XSPEC's table models, as a Sherpa component."""

import keyword
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from sherpa.models.model import RegriddableModel1D
from sherpa.models.parameter import Parameter

from ..declarations.parameters import NORM, XSPEC_REDSHIFT, Spec
from ..numerics.arrays import FloatArray
from ..numerics.rebin import Overlaps
from ..numerics.recent import Recent
from ..tablemodel.layout import Layout, TableParameter
from ..tablemodel.spectra import TableFile
from .axis import AXIS_UNIT, energy_bins, grid_key
from .guess import match_norms
from .parameter import make_parameter

_ENERGY_SCALE = Spec("Escale", 1.0, 1e-5, 100.0, frozen=True)
_REDSHIFT = replace(XSPEC_REDSHIFT, name="redshift")
# Attributes of a component, and names that have a meaning in an expression of ours.
_RESERVED = ["name", "type", "integrate", "cache", "is_discrete", "path", "etable", "stokes"]
_RESERVED += ["seed", "kernel", "parts", "op", "lhs", "rhs", "get_x"]
# A bin that has under this part within a table's energies is outside them. It only seems to reach
# in, since those are in single precision.
_GRAZING = 1e-6


def _identifier(text: str, taken: set[str]) -> str:
    """Return a safe name that is none of those `taken`, in any letter case; and take it."""
    stem = re.sub(r"\W+", "_", text, flags=re.ASCII).strip("_") or "par"
    stem = f"p{stem}" if stem[0].isdigit() else stem
    name, number = stem, 1
    while name.lower() in taken or keyword.iskeyword(name):
        name = f"{stem}_{(number := number + 1)}"
    taken.add(name.lower())
    return name


def _own_parameter(model: str, given: TableParameter, taken: set[str]) -> Parameter:
    hard_min, low, high, hard_max = given.limits
    # Sherpa's scripts put a unit between quotes as it is.
    unit = re.sub(r"[^\w^/*.()+ -]", "", given.unit, flags=re.ASCII).strip()
    name = _identifier(given.name, taken)
    return Parameter(
        model, name, given.initial, low, high, hard_min, hard_max, unit, given.is_frozen
    )


def _description(layout: Layout) -> tuple[Any, ...]:
    """Return what must not change in a table's file, for a saved component to go on using it."""
    return (
        *layout[:3],
        [(each.name, each.nodes) for each in layout.interpolated + layout.additional],
    )


class OgipTable(RegriddableModel1D):
    """A table model. `sherpa_thcomp.ui.load_ogip_table` makes one, and has its arguments.

    Its parameters are the file's, with their names made into identifiers; then ``Escale`` and
    ``redshift``, if the file has them; and an additive table's ``norm``. As in XSPEC, it is
    interpolated linearly between the nodes, and is flat within each of its own bins.

    Attributes
    ----------
    path : str
        The file's whole path.
    etable : bool
        Whether it gives exp(-table).
    """

    def __init__(self, name: str, path: str | os.PathLike[str], etable: bool = False) -> None:
        self.path, self.etable = str(Path(path).expanduser().absolute()), bool(etable)
        self._file: TableFile | None = TableFile(Path(self.path))
        self._overlaps: Recent[Any] = Recent(8)
        layout = self._file.layout
        if etable and layout.is_additive:
            raise ValueError(f"the table model {path} is additive, so it can't be an etable")
        self._description, self._is_additive = _description(layout), layout.is_additive
        usual = [_ENERGY_SCALE] * layout.has_energy_scale + [_REDSHIFT] * layout.has_redshift
        usual += [NORM] * layout.is_additive + [AXIS_UNIT]
        taken = {each.lower() for each in (*dir(type(self)), *_RESERVED, *(s.name for s in usual))}
        pars = [_own_parameter(name, p, taken) for p in layout.interpolated + layout.additional]
        pars += [make_parameter(name, spec, spec is AXIS_UNIT) for spec in usual]
        for par in pars:
            setattr(self, par.name, par)
        super().__init__(name, pars)
        self.integrate = layout.is_additive

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_file": None, "_overlaps": Recent(8)}

    def _opened(self) -> TableFile:
        """Return the file. A restored session opens it only now, so that it can be moved."""
        if self._file is None:
            if not Path(self.path).is_file():
                raise FileNotFoundError(
                    f"the table model {self.path} has gone: set the path of {self.name} to its new "
                    "place"
                )
            file = TableFile(Path(self.path))
            if _description(file.layout) != self._description:
                raise ValueError(f"{self.path} is not the table that {self.name} was saved with")
            self._file = file
        return self._file

    def calc(self, p: Sequence[float], lo: Any, hi: Any = None, **kwargs: Any) -> FloatArray:
        """Return photons cm⁻² s⁻¹ per bin, or a multiplicative table's factor."""
        file, (*values, axis_unit) = self._opened(), map(float, p)
        layout, edges = file.layout, file.layout.edges
        norm = values.pop() if layout.is_additive else 1.0
        stretch = 1 + (values.pop() if layout.has_redshift else 0.0)
        to_table = stretch / (values.pop() if layout.has_energy_scale else 1.0)
        hi = hi if self.integrate or not layout.is_additive else None

        def mapping() -> tuple[Overlaps, FloatArray, FloatArray, Any]:
            low, high, factor = energy_bins(lo, hi, axis_unit)
            low, high = low * to_table, high * to_table
            return Overlaps(edges, low, high), low, high, factor

        key = (to_table, axis_unit, *grid_key(lo, hi))
        (summed, low, high, factor), table = self._overlaps.get(key, mapping), file.spectrum(values)
        if layout.is_additive:
            return summed(table) * (factor * norm / stretch)
        covered = np.clip(high, edges[0], edges[-1]) - np.clip(low, edges[0], edges[-1])
        # As in XSPEC, each of the table's bins counts alike, however wide it is.
        mean = summed(table) / np.maximum(summed(np.ones(table.size)), 1e-300)
        beyond = np.where(low < edges[0], layout.below, layout.above)
        is_inside = covered > np.minimum(_GRAZING * high, (high - low) / 2)
        return np.where(is_inside, np.exp(-mean) if self.etable else mean, beyond)

    def guess(self, dep: Any, *args: Any, **kwargs: Any) -> None:
        """Set an additive table's norm from the data."""
        if self._is_additive:
            match_norms(self, dep, args)
