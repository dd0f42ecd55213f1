"""The cache, whatever has happened to it."""

import multiprocessing
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from sherpa_thcomp.tables import cache, fingerprint

VALUES = np.linspace(0, 1, 5000).reshape(50, 100)
BUILDS = []


@dataclass
class Trial:
    values: np.ndarray
    count: int


def build(count):
    BUILDS.append(count)
    return Trial(VALUES, count)


def fresh(count=3):
    """Load a table as a new process would, and return its file."""
    table = cache.Cached("trial", Trial, build, count)
    assert np.array_equal(table().values, VALUES) and table().count == count
    return cache.folder() / f"trial.{table.version:08x}.table"


@pytest.fixture(autouse=True)
def _empty(tmp_path, monkeypatch):
    monkeypatch.setenv("THCOMP_CACHE", str(tmp_path / "cache"))
    BUILDS.clear()


def test_built_once_even_by_many_at_once():
    with ThreadPoolExecutor(4) as pool:
        paths = set(pool.map(lambda _: fresh(), range(8)))
    assert len(BUILDS) == 1 and list(cache.folder().iterdir()) == list(paths)


@pytest.mark.parametrize(
    "damage",
    [
        lambda b: b"",
        lambda b: b[:-64],
        lambda b: b[:1001],
        lambda b: b[:5000] + bytes(512) + b[5512:],
        lambda b: b[:4096] + b[8192:12288] + b[4096:8192] + b[12288:],
        lambda b: b[:16] + b"\xff" + b[17:],
        lambda b: b.replace(b"THCTAB02", b"THCTAB01"),
    ],
)
def test_a_damaged_file_is_built_again(damage):
    path = fresh()
    path.write_bytes(damage(path.read_bytes()))
    fresh(), fresh()
    assert len(BUILDS) == 2


def test_a_full_disk_leaves_nothing_and_is_said_once(monkeypatch):
    def full(path, data):
        path.touch()
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    with pytest.warns(UserWarning, match="No space.*THCOMP_CACHE") as caught:
        fresh(), fresh()
    assert len(caught) == 1 and not list(cache.folder().iterdir())


def test_a_home_that_cannot_be_written(tmp_path):
    (tmp_path / "cache").touch()  # Unlike permissions, this stops root too.
    with pytest.warns(UserWarning, match="THCOMP_CACHE"):
        fresh()


def test_other_versions_tables_and_killed_builds_are_unused_and_in_time_removed():
    old, root = fresh(), cache.folder()
    killed, released, mine = root / ".partial-x", root / f"tables-{'0' * 16}", root / "tables-mine"
    for path in (killed, released, mine):
        path.mkdir()
    for path in (old, killed, released, mine):
        os.utime(path, (time.time() - 1e7,) * 2)
    new = fresh(4)
    assert BUILDS == [3, 4] and set(root.iterdir()) == {new, mine}


def test_a_number_changes_the_fingerprint_and_a_comment_does_not(tmp_path):
    def of(name, helper):
        (folder := tmp_path / name).mkdir()
        (folder / "a.py").write_text("from .b import f\n")
        (folder / "b.py").write_text(helper)
        return fingerprint.of_source(folder / "a.py")

    plain = of("plain", "def f():\n    return 2.5\n")
    assert of("remarks", '''"""Why."""\n\ndef f():\n  "How."\n  return (2.5)  # keV\n''') == plain
    assert of("number", "def f():\n    return 2.6\n") != plain


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_process_forked_during_a_build_does_not_hang():
    started, release = threading.Event(), threading.Event()

    def slow():
        started.set()
        release.wait(30)
        return Trial(VALUES, 0)

    thread = threading.Thread(target=cache.Cached("slow", Trial, slow))
    thread.start()
    started.wait()
    child = multiprocessing.get_context("fork").Process(target=fresh)
    child.start()
    child.join(10)
    child.kill(), release.set(), thread.join()
    assert child.exitcode == 0


def slowly(folder, seconds):
    Path(folder, str(os.getpid())).touch()
    time.sleep(seconds if len(os.listdir(folder)) == 1 else 0)
    return Trial(VALUES, 0)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("killed", [False, True])
def test_one_process_builds_while_the_rest_wait_even_if_it_is_killed(tmp_path, killed):
    (builders := tmp_path / "builders").mkdir()
    table = cache.Cached("slow", Trial, slowly, str(builders), 60 if killed else 0.5)
    first, *rest = (multiprocessing.get_context("fork").Process(target=table) for _ in range(4))
    first.start()
    while not os.listdir(builders):
        time.sleep(0.01)
    for process in rest:
        process.start()
    if killed:
        time.sleep(0.3)
        first.kill()
    for process in (first, *rest):
        process.join(20)
    assert [process.exitcode for process in rest] == [0, 0, 0]
    assert len(os.listdir(builders)) == 1 + killed
    assert [path.suffix for path in cache.folder().iterdir()] == [".table"]


def test_an_export_keeps_one_copy(tmp_path):
    table = cache.Cached("trial", Trial, build, 3)
    for _ in range(2):
        table.copy_to(tmp_path / "a.table")
    assert BUILDS == [3] and not cache.folder().exists()
    kept = fresh()
    table.copy_to(tmp_path / "b.table")
    assert kept.samefile(tmp_path / "b.table") and kept.read_bytes() == table.block().tobytes()
