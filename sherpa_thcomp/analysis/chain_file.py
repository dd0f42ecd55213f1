"""A posterior's FITS file, which other programs can read, and from which sampling can go on.

Its CHAIN extension is laid out as XSPEC's is: a column ``name__number`` for each parameter, then
FIT_STATISTIC, with the walkers' rows in turn. It leaves out the warm-up. PRIORS has each column's
whole name and its prior. VALUES and COORDINATES are those of `Posterior`.
"""

from pathlib import Path

import numpy as np
from astropy.io import fits
from astropy.table import Table

from .. import __version__
from ..files.atomic import atomic_write
from ..files.fitsfile import read_fits
from .posterior import Posterior

FORMAT, FORMAT_VERSION = "THCOMP-CHAIN", 1


def _ascii(texts: list[str]) -> list[str]:
    return [text.encode("ascii", "backslashreplace").decode() for text in texts]


def write(path: Path, posterior: Posterior, seed: int) -> None:
    """Write the file, or replace it."""
    names, (_, walkers, width) = _ascii(list(posterior.priors)), posterior.values.shape
    columns = [f"{name.rpartition('.')[2]}__{number}" for number, name in enumerate(names, 1)]
    kept = posterior.values[posterior.first_kept :].reshape(-1, width)
    chain = fits.BinTableHDU(Table(kept, names=[*columns, "FIT_STATISTIC"]), name="CHAIN")
    chain.header.update(NWALKERS=walkers, CONVERGD=posterior.has_converged)
    chain.header["NINDEP"] = (posterior.independent_samples, "independent samples")
    texts = (columns, names, _ascii(posterior.units), _ascii(list(posterior.priors.values())))
    priors = fits.BinTableHDU(
        Table(texts, names=["COLUMN", "NAME", "UNIT", "PRIOR"]), name="PRIORS"
    )
    first = fits.PrimaryHDU()
    first.header.update(FORMAT=FORMAT, FORMATV=FORMAT_VERSION, SEED=seed)
    first.header["CREATOR"] = f"sherpa_thcomp {__version__}"
    images = [
        fits.ImageHDU(getattr(posterior, n), name=n.upper()) for n in ("values", "coordinates")
    ]
    with atomic_write(path, overwrite=True) as temporary:
        fits.HDUList([first, chain, priors, *images]).writeto(temporary)


def read(path: Path, fresh: Posterior, seed: int) -> Posterior:
    """Return the chains in a file, which must have the priors of a `fresh` one, and its seed."""
    hdus = read_fits(path, "chain", least_parts=1)
    header = hdus[0].header
    if header.get("FORMAT") != FORMAT:
        raise ValueError(f"{path} is not a chain of sherpa_thcomp's")
    if header.get("FORMATV") != FORMAT_VERSION:
        raise ValueError(f"{path} is a chain of a later release: upgrade sherpa_thcomp")
    if not all(name in hdus for name in ("PRIORS", "VALUES", "COORDINATES")):
        raise ValueError(f"the chain {path} is cut short")
    names = [str(name) for name in hdus["PRIORS"].data["NAME"]]
    if names != _ascii(list(fresh.priors)):
        raise ValueError(f"{path} is a chain of other parameters: {', '.join(names)}")
    if [*map(str, hdus["PRIORS"].data["PRIOR"])] != _ascii(list(fresh.priors.values())):
        raise ValueError(f"{path} is a chain with other priors")
    if header.get("SEED") != seed:
        raise ValueError(f"{path} is a chain with the seed {header.get('SEED')}")
    arrays = (np.array(hdus[name].data, float) for name in ("VALUES", "COORDINATES"))
    return Posterior(fresh.priors, fresh.units, fresh.wanted, *arrays)
