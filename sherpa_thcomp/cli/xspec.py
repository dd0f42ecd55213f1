"""``sherpa-thcomp xspec``."""

import shlex
from argparse import Namespace

from ..xspec import write_local_model


def run(arguments: Namespace) -> None:
    """Write the local model's source, and say how to build it."""
    folder = write_local_model(arguments.folder, overwrite=arguments.overwrite).resolve()
    print(
        f"With HEASoft set up, build and load it with:\n    sh {shlex.quote(f'{folder}/build.sh')}"
    )
