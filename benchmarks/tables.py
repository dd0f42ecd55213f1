"""What the exact models' tables cost: in new processes, with an empty cache and then a full one."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

_START = """
import re, sys, time
import numpy as np
import sherpa.astro.ui, sherpa_thcomp
from sherpa_thcomp.seeds import bbodyrad
edges = np.geomspace(0.01, 1000, 1001)
model, seed = getattr(sherpa_thcomp, sys.argv[1]), bbodyrad(edges[:-1], edges[1:], kT=0.1)
peak = lambda: int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
before, start = peak(), time.perf_counter()
"""
_FIRST = "model(edges, seed, kT_e=float(sys.argv[2]), tau=2); print(time.perf_counter() - start)"
_DISCS = {
    "reflection": "model(edges, seed); print(time.perf_counter() - start)",
    "thcomp_slab": _FIRST.replace("tau=2", "tau=2, reflection=1"),
}
_WITH_TAIL = _FIRST.replace("tau=2", "tau=2, tail=sherpa_thcomp.JoinedTail(3, 2)")
_ROAMING = """
for kT_e in np.geomspace(0.1, 500, 40):
    model(edges, seed, kT_e=kT_e, tau=[1, 5, 12, 30])
print((peak() - before) / 1e3)
"""


def _measured(cache: str, code: str, *arguments: object) -> float:
    command = [sys.executable, "-c", _START + code, *map(str, arguments)]
    done = subprocess.check_output(command, env=os.environ | {"THCOMP_CACHE": cache}, text=True)
    return float(done.split()[-1])


def run() -> None:
    """Print the results."""
    for model, code in _DISCS.items():
        with tempfile.TemporaryDirectory() as cache:
            empty, full = (_measured(cache, code, model, 100) for _ in range(2))
        with tempfile.TemporaryDirectory() as cache:
            peak = _measured(cache, f"{code}; print(peak() / 1e3)", model, 100)
        print(f"{model} with a disc, first call: {empty:.1f} s with no cache, then {full:.2f} s")
        print(f"{model} with a disc, the whole process while it builds: {peak:.0f} MB")
    with tempfile.TemporaryDirectory() as cache:
        _measured(cache, _FIRST, "thcomp_slab", 100)
        first = _measured(cache, _WITH_TAIL, "thcomp_slab", 100)
        size = sum(file.stat().st_size for file in Path(cache).glob("tail.*")) / 1e6
    print(f"a tail, beyond the thermal tables: {first:.1f} s and {size:.1f} MB")
    for model in ("thcomp_exact", "thcomp_slab"):
        for kT_e in (0.15, 0.235, 0.54, 2.5, 12, 36, 100):
            with tempfile.TemporaryDirectory() as cache:
                empty, full = (_measured(cache, _FIRST, model, kT_e) for _ in range(2))
            print(
                f"{model} at {kT_e} keV, first call: {empty:.1f} s with no cache, then {full:.2f} s"
            )
        with tempfile.TemporaryDirectory() as cache:
            empty, full = (_measured(cache, _ROAMING, model) for _ in range(2))
            size = sum(file.stat().st_size for file in Path(cache).rglob("*.table")) / 1e6
        print(f"{model} roaming: {size:.0f} MB of files; memory {empty:.0f} MB, then {full:.0f}")
