"""OGIP table models, written from the format's description. The benchmarks use this too."""

from itertools import product

import numpy as np
from astropy.io import fits
from fake_ogip import table

EDGES = np.geomspace(0.2, 60, 121).astype("f4")
# Each parameter's name, whether it is logarithmic, and its nodes.
AXES = (("Gamma", 0, (1.0, 1.7, 2.0, 3.0)), ("nH", 1, (0.1, 1.0, 30.0)))


def parameters(axes, additional):
    longest = max([len(nodes) for *_, nodes in axes] + [1])
    rows = [(name, log, nodes[0], nodes[-1], nodes) for name, log, nodes in axes]
    rows += [(name, 0, -2, 5, ()) for name in additional]
    names, methods, low, high, nodes = zip(*rows, strict=True)
    low, high = np.array([low, high], "f4")
    columns = {"NAME": names, "METHOD": np.array(methods, "i4"), "INITIAL": (low + high) / 2}
    columns |= {"DELTA": 0 * low + 0.01, "MINIMUM": low, "BOTTOM": low, "TOP": high}
    columns |= {"MAXIMUM": high, "NUMBVALS": np.array([len(each) for each in nodes], "i4")}
    columns["VALUE"] = np.array([np.pad(each, (0, longest - len(each))) for each in nodes], "f4")
    return table("PARAMETERS", columns, NINTPARM=len(axes), NADDPARM=len(additional))


def hdus(axes=AXES, additional=(), edges=EDGES, spectra=None, **keywords):
    """A table of random spectra, unless they are given. `keywords` go in its first header."""
    nodes = np.array(list(product(*(nodes for *_, nodes in axes))), "f4")
    rng, shape = np.random.default_rng(len(nodes)), (len(nodes), edges.size - 1)
    columns = {"PARAMVAL": nodes}
    columns["INTPSPEC"] = rng.uniform(0.2, 2, shape).astype("f4") if spectra is None else spectra
    for number in range(1, len(additional) + 1):
        columns[f"ADDSP{number:03d}"] = rng.uniform(0, 0.05, shape).astype("f4")
    first = fits.PrimaryHDU()
    usual = {"MODLNAME": "fake", "MODLUNIT": "ph/cm2/s", "REDSHIFT": False, "ADDMODEL": True}
    first.header.update(usual | {"HDUCLASS": "OGIP", "HDUCLAS1": "XSPEC TABLE MODEL"} | keywords)
    energies = table("ENERGIES", {"ENERG_LO": edges[:-1], "ENERG_HI": edges[1:]})
    return fits.HDUList([first, parameters(axes, additional), energies, table("SPECTRA", columns)])


def written(path, *arguments, **options):
    hdus(*arguments, **options).writeto(path, overwrite=True)
    return str(path)
