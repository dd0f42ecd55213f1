"""Make the ionized disc's table: ``make ionized ATOMS=FOLDER``, in about three hours of one core.

The solutions are kept as they finish, so after an interruption the same command goes on from there.
"""

import argparse
import sys
from pathlib import Path

from sherpa_thcomp.files.atomic import atomic_write, check_writable
from sherpa_thcomp.tables import bundled, packing

from .solutions import COARSE, FINE, solve_all
from .table import assemble

# The rounding of the table's large arrays, which moves its spectra by about 0.1%.
STEP = 2e-4


def main() -> None:
    """Solve what is not yet solved, and write the table."""
    parser = argparse.ArgumentParser(prog="python -m tools.ionized", description=__doc__)
    parser.add_argument("atoms", type=Path, help="the folder of atomic data: Cloudy's data/")
    parser.add_argument("--solutions", type=Path, default=Path("build/ionized"), metavar="FOLDER")
    parser.add_argument("--output", type=Path, default=bundled.folder("data") / "ionized.table")
    parser.add_argument("--overwrite", action="store_true", help="replace an existing table")
    parser.add_argument("--coarse", action="store_true", help="few nodes, to try out a change")
    arguments = parser.parse_args()
    nodes, writing = COARSE if arguments.coarse else FINE, (arguments.overwrite, "--overwrite")
    try:
        check_writable(arguments.output, *writing)
        solve_all(arguments.atoms, arguments.solutions, nodes)
    except (OSError, ValueError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(f"Interrupted. The same command goes on from {arguments.solutions}.")
    block = packing.pack(assemble(arguments.solutions, nodes), STEP)
    with atomic_write(arguments.output, *writing) as temporary:
        temporary.write_bytes(block.data)
    print(f"{arguments.output}: {block.size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
