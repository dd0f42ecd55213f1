"""The one call that loads spectra into a Sherpa session."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..common.inputs import energy_pair, one_number, one_of, whole_number
from ..common.parameters import STATISTICS
from . import dataset, groups, statistic, stokes
from .observation import COMPANIONS, Observation, read_observation
from .tables import Files, Location


@dataclass(frozen=True)
class LoadedSpectrum:
    """How one spectrum was loaded.

    Attributes
    ----------
    pha, rmf, arf, bkg, corr : str or None
        The files that were used, with absolute paths.
    band, group : optional
        The band, keV, and the least counts in a group, as they were asked for.
    fitted_band : (float, float)
        The lowest and highest energy of the channels that are fitted, keV.
    syserr : float or list of float
        The fractional systematic error, or that of each channel.
    has_errors : bool
        Whether the spectrum has Gaussian errors of its own, in place of Poisson's.
    stokes : int or None
        Its ``Stokes`` XFLT key: 0, 1 or 2 for I, Q or U.
    detector : int
        A number from 1, which I, Q and U of one detector share.
    """

    pha: str
    rmf: str
    arf: str | None
    bkg: str | None
    corr: str | None
    band: tuple[float, float] | None
    group: int | None
    fitted_band: tuple[float, float]
    syserr: float | list[float]
    has_errors: bool
    stokes: int | None
    detector: int

    @property
    def files(self) -> list[Path]:
        """The files that were read, without any ``{number}`` or ``[extension]``."""
        names = (self.pha, self.rmf, self.arf, self.bkg, self.corr)
        return [Location.parse(name).path for name in names if name]


def load_spectra(
    pha: Any,
    *,
    rmf: Any = "header",
    arf: Any = "header",
    bkg: Any = "header",
    corr: Any = "header",
    band: Any = None,
    group: Any = None,
    syserr: Any = None,
    stat: str | None = None,
    ids: Sequence[int | str] | None = None,
    session: Any = None,
) -> list[LoadedSpectrum]:
    """Load OGIP spectra into Sherpa, ready to fit, and set the statistic that suits them all.

    Give each option once for all the spectra, or as a list with one for each. To change the
    grouping later, load them again: errors and background scales are worked out for the groups.
    Messages name an option as the command line does, ``--rmf`` for `rmf`.

    Parameters
    ----------
    pha : str, path-like, or a list of them
        The spectra. ``file.pha{3}`` is the third in a file, and ``file.pha[2]`` an extension.
    rmf, arf, bkg, corr : optional
        The response, effective area, background and correction file: a file, "header" for the
        one that the spectrum names or holds, or "none".
    band : (float, float), optional
        The energies to fit, keV. Groups that reach outside them are left out.
    group : int, optional
        The least counts in a group, in place of the file's own grouping.
    syserr : float, optional
        A systematic error as a fraction of each group's net counts, in place of ``SYS_ERR``.
    stat : str, optional
        "cstat", "cash", "wstat", "chi2datavar", "chi2gehrels" or "chi2xspecvar". By default it
        is cstat or wstat for Poisson counts, and chi2datavar for anything else.
    ids : list of int or str, optional
        The data sets' identifiers; 1, 2, ... by default.
    session : optional
        A Sherpa session; ``sherpa.astro.ui`` by default.

    Returns
    -------
    list of LoadedSpectrum
        One for each spectrum. If any can't be loaded, the session is left as it was.
    """
    names = [pha] if isinstance(pha, str | os.PathLike) else list(pha)
    ids = list(range(1, len(names) + 1) if ids is None else ids)
    if not names or len(set(ids)) != len(names):
        raise ValueError("give at least one spectrum, and in ids a different one for each")
    one_band = band is not None and len(band) == 2 and all(_is_number(end) for end in band)
    given = {"rmf": rmf, "arf": arf, "bkg": bkg, "corr": corr}
    given |= {"band": [band] if one_band else band, "group": group, "syserr": syserr}
    options = [_checked(o) for o in _for_each(given, len(names))]

    files = Files()
    observations = [_read(files, name, o) for name, o in zip(names, options, strict=True)]
    natural = statistic.default(observations)
    stat = one_of(stat or natural, "stat", STATISTICS)
    if problem := statistic.obstacle(observations, stat):
        raise ValueError(problem)
    data_sets, loaded = [], []
    detectors = stokes.detectors(observations)
    for i, (observation, o) in enumerate(zip(observations, options, strict=True)):
        source, response = observation.source, observation.response
        counts = stokes.counts_to_group(observations, i, bool(o["group"]))
        chosen = groups.choose(source, response, observation.bad, o["band"], o["group"], counts)
        if stat.startswith("chi2"):
            cure = "" if natural.startswith("chi2") else f", or --stat {natural}"
            chosen = dataset.with_errors(observation, chosen, stat, cure)
        data_sets.append(dataset.data_set(files, observation, chosen, stat))
        loaded.append(_record(observation, chosen, o, detectors[i]))

    if session is None:
        from sherpa.astro import ui as session  # type: ignore[no-redef]
    session.set_stat(stat)
    each = [_arguments(record, o) for record, o in zip(loaded, options, strict=True)]
    again = {name: [own[name] for own in each] for name in each[0]} | {"stat": stat, "ids": ids}
    for identifier, data in zip(ids, data_sets, strict=True):
        # For scripts to load it again. Sherpa refuses new attributes that are set plainly.
        vars(data)["thcomp_loading"] = again
        session.set_data(identifier, data)
    return loaded


def _is_number(value: Any) -> bool:
    return value is not None and np.ndim(value) == 0


def _for_each(given: dict[str, Any], count: int) -> list[dict[str, Any]]:
    columns = {}
    for name, value in given.items():
        values = list(value) if isinstance(value, list | tuple | np.ndarray) else [value]
        if len(values) not in (1, count):
            raise ValueError(f"--{name} is given {len(values)} times for {count} spectra")
        columns[name] = values * (count // len(values))
    return [{name: values[i] for name, values in columns.items()} for i in range(count)]


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    band, group, syserr = options["band"], options["group"], options["syserr"]
    return {name: options[name] or "none" for name in COMPANIONS} | {
        "band": None if band is None else energy_pair(band, "--band"),
        "group": None if group is None else whole_number(group, "--group", 1, 10**9),
        "syserr": None if syserr is None else one_number(syserr, "--syserr", 0, 1),
    }


def _read(files: Files, name: Any, options: dict[str, Any]) -> Observation:
    observation = read_observation(files, name, options)
    if options["syserr"] is None:
        return observation
    source, background = observation.source, observation.background
    none = np.zeros(source.counts.size)
    return replace(
        observation,
        source=replace(source, sys_err=none + options["syserr"]),
        background=background and replace(background, sys_err=none),
    )


def _name(where: Location | None) -> str | None:
    return None if where is None else str(where)


def _record(
    observation: Observation, chosen: groups.Groups, o: dict[str, Any], detector: int
) -> LoadedSpectrum:
    source, response, used = observation.source, observation.response, chosen.used_channels
    background = observation.background.where if observation.background else None
    fractions = source.sys_err.round(8)
    return LoadedSpectrum(
        str(source.where),
        str(response.where),
        _name(observation.arf),
        _name(background),
        _name(observation.corr),
        o["band"],
        o["group"],
        (float(response.e_min[used].min()), float(response.e_max[used].max())),
        fractions.tolist() if np.ptp(fractions) else float(fractions[0]),
        source.error is not None,
        source.stokes,
        detector,
    )


def _arguments(record: LoadedSpectrum, options: dict[str, Any]) -> dict[str, Any]:
    """Return plain arguments that load a spectrum again from any folder, for scripts."""
    arguments = {"pha": record.pha} | {n: getattr(record, n) or "none" for n in COMPANIONS}
    # What the spectrum's file holds or scales itself has no other name.
    arguments |= {name: "header" for name in ("bkg", "corr") if options[name] == "header"}
    band = record.band and (record.band[0], min(record.band[1], 1e30))
    return arguments | {"band": band, "group": record.group, "syserr": options["syserr"]}
