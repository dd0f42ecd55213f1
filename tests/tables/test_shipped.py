"""The tables in data/ are what today's code gives, to within their rounding."""

from dataclasses import fields, is_dataclass

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sherpa_thcomp.exact import resolution
from sherpa_thcomp.exact.nodes import log_energies_on
from sherpa_thcomp.exact.tail import table as tail
from sherpa_thcomp.tables import lazy, packing
from sherpa_thcomp.tables.quantised import expand, quantise
from tools.shipped_tables import STEPS

# Rounding errs by 0.29 of a step, on a scale of up to √2 of the root mean square: this is 7σ.
MOST_STEPS = 3


def assert_within_rounding(found, expected, step):
    scale = np.sqrt(np.mean(np.square(expected, dtype=float), axis=0))
    # Elements far below single precision's range of one photon are rounding errors themselves.
    assert (np.abs(found - expected) <= MOST_STEPS * step * scale + 1e-12).all()


@given(st.integers(0, 2**31), st.integers(1, 9), st.integers(1, 200))
def test_each_column_keeps_its_own_precision(number, rows, columns):
    rng = np.random.default_rng(number)
    scales = 10 ** rng.uniform(-9, 9, columns) * (rng.random(columns) < 0.9)
    values, found = rng.normal(1, 0.3, (rows, columns)) * scales, np.empty(rows * columns, "f")
    expand(quantise(values, 1e-3), found)
    assert_within_rounding(found.reshape(rows, columns), values, 1e-3)
    assert not found.reshape(rows, columns)[:, scales == 0].any()


def assert_same(found, expected, step):
    for field in fields(expected):
        ours, theirs = getattr(found, field.name), getattr(expected, field.name)
        if is_dataclass(theirs):
            assert_same(ours, theirs, step)
        elif np.asarray(theirs).dtype == "f":
            assert_within_rounding(*map(packing._as_matrix, (ours, theirs)), step)
        else:  # The index is found by iterations that stop at 1e-7.
            np.testing.assert_allclose(ours, theirs, 1e-9, 1e-6, err_msg=field.name)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(table.name, marks=[pytest.mark.slow] * (table.name != "sphere-index"))
        for table in lazy.shipped()
    ],
)
def test_a_whole_table(name):
    assert_same(lazy.named(name)(), lazy.named(name).built(), STEPS.get(name))


@pytest.mark.parametrize("speed", [0, 17, 50])
def test_one_speed_of_the_tail(speed):
    table, detail = lazy.named("tail")(), resolution.TAIL_DETAIL
    x, expansion = log_energies_on(detail.lattice), resolution.SLAB_EXPANSION
    fresh = tail._at_one_speed(x, expansion, detail.rules, table.rapidities[speed])
    counts = (table.stop_tile - table.first_tile).ravel()
    speeds = np.repeat(np.arange(counts.size) % table.rapidities.size, counts)
    assert_within_rounding(table.kernel[:, speeds == speed], fresh.tiles, STEPS["tail"])
