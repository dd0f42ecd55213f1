"""The compiled XSPEC models, built and called from Python. The benchmarks use this too."""

import ctypes
import subprocess
from pathlib import Path

import numpy as np

SOURCE = Path(__file__).resolve().parent.parent / "xspec_local"
XSPEC_FLAGS = ("-O2", "-fPIC", "-Wall", "--pedantic")


def build(folder, *flags):
    library = Path(folder) / "libthcomplocal.so"
    sources = sorted(SOURCE.glob("*.c"))
    subprocess.run(["cc", "-shared", *flags, *sources, "-o", library, "-lm"], check=True)
    return library


def function(library, name):
    """Return the model as f(edges, seed, parameters) -> photons."""
    model = getattr(ctypes.CDLL(str(library)), name)
    array = np.ctypeslib.ndpointer(float, flags="C")
    model.argtypes = [array, ctypes.c_int, array, ctypes.c_int, array, *[ctypes.c_void_p] * 2]
    model.restype = None

    def call(edges, seed, parameters):
        flux = np.array(seed, dtype=float)
        model(edges, flux.size, np.array(parameters, dtype=float), 1, flux, None, None)
        return flux

    return call
