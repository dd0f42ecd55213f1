"""Write the tables that ship in ``data/``: ``make tables``, in about a minute."""

import argparse

from tqdm import tqdm

import sherpa_thcomp.exact  # noqa: F401
from sherpa_thcomp.files.atomic import atomic_write
from sherpa_thcomp.tables import lazy, packing

# The rounding of each table's large arrays. A bare disc's is the finest, since no other light
# hides its faintest views.
STEPS = {"disc": 1e-5, "covered-disc": 1e-3, "tail": 4e-3}


def main() -> None:
    """Build and write the chosen tables."""
    tables = {table.name: table for table in lazy.shipped()}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(tables), help=", ".join(tables))
    for name in tqdm(parser.parse_args().names, disable=None):
        block = packing.pack(tables[name].built(), STEPS.get(name, 0))
        with atomic_write(tables[name].path, overwrite=True) as temporary:
            temporary.write_bytes(block.data)
        tqdm.write(f"{name}: {block.size / 1e6:.2f} MB")


if __name__ == "__main__":
    main()
