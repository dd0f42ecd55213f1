"""The engine and NumPy, given tables that are wrong."""

from dataclasses import replace

import numpy as np
import pytest
from support import missing

from sherpa_thcomp import engine
from sherpa_thcomp.exact import SINUSOIDAL, transfer
from sherpa_thcomp.tables import lazy
from tools.trials import corona_with

NODES, BASIS = SINUSOIDAL.nodes[-2].table, SINUSOIDAL.bases[0].table


def spoilt(name, field, factor, value):
    record = lazy.named(name)()
    values = np.array(getattr(record, field) * factor)
    values.flat[min(1, values.size - 1)] += value
    return replace(record, **{field: values})


def solve_with(field, factor=1, value=0):
    tables = []
    for table in (NODES, BASIS):
        if hasattr(table(), field):
            change = (field, factor, value)
            table = lazy.LazyTable(f"spoilt{change}", type(table()), spoilt, table.name, *change)
        tables.append(table)
    return transfer.solve(
        transfer.TransferTables(*tables),
        corona_with(kT_e=20.0, tau=5.0),
        np.ones(NODES().energies.size),
    )


@pytest.mark.parametrize(
    "field", ["first_tile", "stop_tile", "first_node", "pairs", "mode_blocks", "functions", "kind"]
)
@pytest.mark.parametrize("value", [-99, 10**6])
def test_the_engine_checks_a_tables_indices(field, value):
    if not engine.compiled:
        missing("the engine is not in use")
    with pytest.raises(ValueError, match=r"wrong sizes|negative dimensions"):
        solve_with(field, value=value)


@pytest.mark.parametrize("compiled", [engine.compiled, None])
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_non_convergence_is_loud(compiled, monkeypatch):
    monkeypatch.setattr(engine, "compiled", compiled)
    with pytest.raises(RuntimeError, match="did not converge"):
        solve_with("source", factor=np.nan)
