"""A spectrum with its companions: found, read, and put on the same channels."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..common.inputs import ThcompWarning
from ..numerics.arrays import FloatArray
from .pha import Pha, on_channels, own_background, read_pha
from .response import InstrumentResponse, read_response
from .tables import Files, Location

COMPANIONS = {
    "rmf": ("RESPFILE", "response"),
    "arf": ("ANCRFILE", "effective area"),
    "bkg": ("BACKFILE", "background"),
    "corr": ("CORRFILE", "correction file"),
}


@dataclass(frozen=True, eq=False)
class Observation:
    """A spectrum and its companions. The `source` has its correction file subtracted.

    As in XSPEC, only the source's own flags make a channel `bad`. Systematic errors are fractions
    of the counts before subtraction, unless `syserr_is_of_net`.
    """

    source: Pha
    background: Pha | None
    response: InstrumentResponse
    arf: Location | None
    corr: Location | None
    bad: np.ndarray
    syserr_is_of_net: bool = False

    @property
    def has_systematic_error(self) -> bool:
        """Whether any good channel has a systematic error, in the source or its background."""
        return any(pha.sys_err[~self.bad].any() for pha in (self.source, self.background) if pha)

    def background_ratio(self) -> FloatArray:
        """Return the factor from each channel's background to counts in the source's region."""
        assert self.background is not None
        return _ratio(self.source, self.background)


def _ratio(source: Pha, other: Pha) -> FloatArray:
    usable = (source.scale > 0) & (other.scale > 0)
    return np.divide(source.scale, other.scale, out=np.ones(usable.size), where=usable)


def _companion(source: Pha, kind: str, given: Any) -> Location | None:
    keyword, what = COMPANIONS[kind]
    name = source.table.word(keyword) if given == "header" else str(given)
    if name.lower() in ("none", ""):
        return None
    if given != "header":
        return Location.parse(name)
    folder = source.where.path.parent
    named = Location.parse(name, folder)
    # Archives compress and move files without changing the headers that name them.
    for path in (named.path, folder / named.path.name):
        for found in (path, Path(f"{path}.gz"), Path(str(path).removesuffix(".gz"))):
            if found.is_file():
                if path != named.path:
                    message = f"{source.where} names the {what} {name}; {found} is used for it"
                    warnings.warn(message, ThcompWarning, stacklevel=2)
                return replace(named, path=found)
    raise FileNotFoundError(
        f"the {what} that {source.where} names, {named.path}, does not exist: give it with "
        f"--{kind}" + ("" if kind == "rmf" else f", or do without by --{kind} none")
    )


def _background(files: Files, source: Pha, given: Any) -> Pha | None:
    where = _companion(source, "bkg", given)
    if where is None:
        return own_background(files, source) if given == "header" else None
    if where.path.samefile(source.where.path) and not (where.number or where.extension):
        if found := own_background(files, source):
            return found
        raise ValueError(f"{source.where} is named as its own background: see --bkg")
    background = read_pha(files, where, "background")
    if source.table.word("HDUCLAS2").upper() == "NET":
        warnings.warn(
            f"{source.where} says that its background is subtracted already (HDUCLAS2 = NET), "
            f"and {where} is subtracted again: if that is wrong, use --bkg none",
            ThcompWarning,
            stacklevel=2,
        )
    return background


def _correction(files: Files, source: Pha, given: Any) -> tuple[Pha, float] | None:
    scale = source.table.get("CORRSCAL")
    if (given == "header" and scale == 0) or not (where := _companion(source, "corr", given)):
        return None
    if given != "header":
        scale = scale or 1.0
    if scale is None:
        raise ValueError(
            f"{source.where} names a CORRFILE but no CORRSCAL to scale it by: add that keyword, "
            "or do without by --corr none"
        )
    return read_pha(files, where, "correction file"), float(scale)


def read_observation(files: Files, pha: Any, given: dict[str, Any]) -> Observation:
    """Read a spectrum. For each of `COMPANIONS`, `given` has a file, "header" or "none"."""
    source = read_pha(files, Location.parse(pha), "spectrum")
    if not (rmf := _companion(source, "rmf", given["rmf"])):
        raise ValueError(f"{source.where} has no response: give one with --rmf")
    arf = _companion(source, "arf", given["arf"])
    background = _background(files, source, given["bkg"])
    correction = _correction(files, source, given["corr"])
    response = read_response(files, rmf)
    channels = (response.e_min.size, response.first_channel, rmf)
    source = on_channels(source, *channels)
    bad = source.unusable | (source.quality != 0) | (response.e_max <= response.e_min)

    def scaled(other: Pha) -> Pha:
        other = on_channels(other, *channels)
        for spectrum in (source, other):
            if not (spectrum.scale > 0).any():
                raise ValueError(f"{spectrum.where} has no positive BACKSCAL: correct its header")
            bad[:] |= spectrum.unusable | ~(spectrum.scale > 0)
        return other

    background = background and scaled(background)
    if correction:
        # As in XSPEC, it is scaled like a background, and adds nothing to the errors.
        excess = scaled(correction[0])
        taken = correction[1] * _ratio(source, excess) * excess.counts
        source = replace(source, counts=source.counts - taken, correction=taken)
    corr = correction[0].where if correction else None
    return Observation(source, background, response, arf, corr, bad)
