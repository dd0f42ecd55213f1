"""Run the benchmarks: ``python -m benchmarks [NAME ...]``."""

import argparse
from importlib import import_module

NAMES = (
    "kinetic",
    "fit",
    "exact",
    "additive",
    "slab",
    "disc",
    "orbit",
    "ionized",
    "tails",
    "lags",
    "tables",
    "ogip_table",
    "commands",
    "stokes",
    "scan",
    "analysis",
    "montecarlo",
)

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(NAMES)}")
chosen = parser.parse_args().names or NAMES
if unknown := set(chosen) - set(NAMES):
    parser.error(f"unknown: {', '.join(sorted(unknown))}; choose from {', '.join(NAMES)}")
for name in chosen:
    import_module(f"benchmarks.{name}").run()
