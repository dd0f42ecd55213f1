"""Whole runs of ``sherpa-thcomp fit``, with intervals: the exact model beside the kinetic one."""

import subprocess
import sys
from functools import partial

import pytest
from support import public_files

from .race import race


def run() -> None:
    """Print the results."""
    try:
        isgri, pca = public_files("isgri_4u1700"), public_files("pca_gx339") / "xp95409011303"
    except pytest.skip.Exception as reason:
        print(f"No fits: {reason}")
        return
    fits = {
        "ISGRI": [isgri / "spec.fits", "--rmf", isgri / "rmf.fits", "--arf", isgri / "arf.fits"],
        "PCA": [f"{pca}_s2.pha", "--rmf", f"{pca}.rsp", "--bkg", f"{pca}_b2.pha"],
    }
    options = {
        "ISGRI": "--band 20 150 --syserr 0",
        "PCA": "--band 10 45 --syserr 0.005 --set Tin=0.3",
    }
    for name, files in fits.items():
        command = [sys.executable, "-m", "sherpa_thcomp", "fit", *files, *options[name].split()]
        exact, kinetic = (
            partial(subprocess.check_output, [*command, "--model", model])
            for model in ("thcompexact", "thcomp")
        )
        race(f"fit of {name}: thcompexact / thcomp", exact, kinetic, 1, rounds=3)
