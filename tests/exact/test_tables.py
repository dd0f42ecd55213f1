"""The cache, whatever has happened to it."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from sherpa_thcomp import engine
from sherpa_thcomp.exact import EXACT, tables

VALUES = np.linspace(0, 1, 5000)


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Return what a new process would get, and count the builds."""
    monkeypatch.setenv("THCOMP_CACHE", str(tmp_path / "cache"))

    def build():
        load.builds += 1
        return {"values": VALUES, "count": [3]}

    def load():
        table = tables.Cached("trial", build)()
        assert np.array_equal(table["values"], VALUES) and table["count"].tolist() == [3]
        return tables.folder() / "trial.table"

    load.builds = 0
    return load


def test_built_once_even_by_many_at_once(fresh):
    with ThreadPoolExecutor(4) as pool:
        paths = set(pool.map(lambda _: fresh(), range(8)))
    assert fresh.builds == 1 and list(tables.folder().iterdir()) == list(paths)


@pytest.mark.parametrize(
    "damage",
    [
        lambda b: b"",
        lambda b: b[:-64],
        lambda b: b[:1001],
        lambda b: b[:5000] + bytes(512) + b[5512:],
        lambda b: b[:16] + b"\xff" + b[17:],
        lambda b: b.replace(b"THCTAB01", b"THCTAB00"),
    ],
)
def test_a_damaged_file_is_built_again(fresh, damage):
    path = fresh()
    path.write_bytes(damage(path.read_bytes()))
    fresh(), fresh()
    assert fresh.builds == 2


def test_a_full_disk_leaves_nothing_and_is_said_once(fresh, monkeypatch):
    def full(path, data):
        path.touch()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.warns(UserWarning, match="No space.*THCOMP_CACHE") as caught:
        fresh(), fresh()
    assert len(caught) == 1 and not list(tables.folder().iterdir())


def test_a_home_that_cannot_be_written(fresh, tmp_path):
    (tmp_path / "cache").touch()  # Unlike permissions, this stops root too.
    with pytest.warns(UserWarning, match="THCOMP_CACHE"):
        fresh()


def test_other_versions_tables_and_killed_builds_are_unused_and_in_time_removed(fresh, monkeypatch):
    old = fresh().parent
    monkeypatch.setattr(tables, "_key", lambda: "0" * 16)
    killed = tables.folder() / ".partial-x"
    killed.mkdir(parents=True)
    mine = old.parent / "tables-of-my-own"
    mine.mkdir()
    for path in (old, killed, mine):
        os.utime(path, (time.time() - 1e7,) * 2)
    fresh()
    assert fresh.builds == 2 and not old.exists() and not killed.exists() and mine.exists()


@pytest.mark.parametrize(
    "name", ["first_tile", "stop_tile", "first_share", "planes", "pairs", "couplings", "sizes"]
)
@pytest.mark.parametrize("value", [-1, 10**6])
def test_the_engine_checks_a_tables_indices(name, value):
    if not engine.compiled:
        pytest.skip("the engine is not in use")
    solver = EXACT["sinusoidal"]
    blocks = []
    for table in (solver._ladder[-2][1].table(), solver._bases[0][1]()):
        arrays = {key: values.copy() for key, values in table._arrays.items()}
        if name in arrays:
            arrays[name][min(1, arrays[name].size - 1)] = value
        blocks.append(tables.pack(arrays).block)
    size = solver._ladder[-2][1].table()["widths"].size
    with pytest.raises(ValueError, match="wrong sizes"):
        engine.compiled.transfer(
            *blocks, 20, 1, 0, 99, np.ones(size), np.ones(13 * size), np.ones(3 * size)
        )
