"""The one call that loads spectra into a Sherpa session."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..common.inputs import ThcompWarning, one_of
from ..datasets import likelihoods
from ..datasets.spectrum import Spectrum
from ..declarations.parameters import STATISTICS
from . import groups, sparse, statistic, stokes, to_sherpa
from .observation import COMPANIONS, Observation, read_observation
from .options import Options, for_each
from .record import LoadedSpectrum
from .tables import Files, Location

# A background's channels with these flags hold nothing that can be trusted.
_BAD_FLAGS = (1, 5)


class GroupingKept(sparse.Adapted):
    """A spectrum was asked to be regrouped, and was left as it is."""


def load_spectra(
    pha: Any,
    *,
    rmf: Any = "header",
    arf: Any = "header",
    bkg: Any = "header",
    corr: Any = "header",
    band: Any = None,
    ignore: Any = None,
    group: Any = None,
    syserr: Any = None,
    stat: str | None = None,
    ids: Sequence[int | str] | None = None,
    session: Any = None,
) -> list[LoadedSpectrum]:
    """Load OGIP spectra into Sherpa, ready to fit, and set the statistic that suits them.

    Give each option once for all the spectra, or as a list with one for each. Afterwards,
    Sherpa's commands act on them as after ``load_pha``. Messages name an option as the command
    line does, ``--rmf`` for `rmf`.

    Parameters
    ----------
    pha : str, path-like, or a list of them
        The spectra. ``file.pha{3}`` is the third in a file, and ``file.pha[2]`` an extension.
    rmf, arf, bkg, corr : optional
        The response, effective area, background and correction file: a file, "header" for the
        one that the spectrum names or holds, or "none".
    band : (float, float), optional
        The energies to fit, keV. Groups that reach outside them are left out.
    ignore : (float, float) or a list of them, optional
        Energies to leave out of every spectrum, keV, with any group that touches them.
    group : int, optional
        The least counts in a group, in place of the file's own grouping; 0 keeps that. So do
        spectra with Gaussian errors, with a warning. Stokes spectra are grouped by their I.
    syserr : float, optional
        A systematic error as a fraction of each group's net counts, in place of ``SYS_ERR``.
    stat : str, optional
        "cstat", "cash", "wstat", "pgstat", "chi2datavar", "chi2gehrels" or "chi2xspecvar". By
        default each spectrum gets the one that suits it. If they differ, or those that the session
        already has do, "mixedstat" adds them.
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
    given = {"rmf": rmf, "arf": arf, "bkg": bkg, "corr": corr, "group": group, "syserr": syserr}
    prepared = prepare(names, stat=stat, band=band, ignore=ignore, **given)

    if session is None:
        from sherpa.astro import ui as session  # type: ignore[no-redef]
    for identifier, each in zip(ids, prepared, strict=True):
        session.set_data(identifier, each.data)
    likelihoods.set_statistic(session)
    return [each.record for each in prepared]


@dataclass(frozen=True)
class Prepared:
    """A data set that is ready for a session, and how it was made."""

    data: Spectrum
    record: LoadedSpectrum


def prepare(names: Sequence[Any], stat: str | None = None, **given: Any) -> list[Prepared]:
    """Return the data sets that `load_spectra` would load, with these arguments."""
    stat = one_of(stat, "stat", STATISTICS) if stat else None
    options, files = for_each(given, len(names)), Files()
    observations = [_read(files, name, o) for name, o in zip(names, options, strict=True)]
    detectors, prepared = stokes.detectors(observations), []
    for i, (observation, own) in enumerate(zip(observations, options, strict=True)):
        intensity = stokes.intensity_of(observations, i)
        own = replace(own, group=_least_counts(observation, intensity, own.group))
        counts = (intensity or observation).source.gross
        chosen = groups.choose(observation, own.band, own.ignore, own.group, counts)
        regrouped = bool(own.group)
        if not stat and sparse.is_sparse(observation, chosen):
            observation, chosen = sparse.made_fit(observation, chosen)
            regrouped |= observation.has_systematic_error
        name = stat or statistic.default(observation, chosen)
        if name.startswith("chi2"):
            chosen = statistic.for_chi_square(observation, chosen, name)
        else:
            statistic.check_likelihood(observation, name)
        _warn_of_bad_background(observation, chosen)
        data = to_sherpa.data_set(files, observation, chosen, regrouped, name)
        record = _record(observation, chosen, own, detectors[i], name)
        data.thcomp_loading = _arguments(record, own) | {"stat": stat}
        prepared.append(Prepared(data, record))
    return prepared


def _read(files: Files, name: Any, options: Options) -> Observation:
    observation = read_observation(files, name, options.companions)
    if options.syserr is None:
        return observation
    source, background = observation.source, observation.background
    none = np.zeros(source.counts.size)
    return replace(
        observation,
        source=replace(source, sys_err=none + options.syserr),
        background=background and replace(background, sys_err=none),
        syserr_is_of_net=True,
    )


def _least_counts(own: Observation, intensity: Observation | None, asked: int | None) -> int | None:
    """Return the least counts in a new group; None if the file's grouping stays."""
    if not asked:
        return None
    if intensity is None:
        raise ValueError(f"{own.source.where} is grouped by its Stokes I: load that with it")
    # Net counts would be grouped by their own noise: a negative run never fills a group. A Stokes I
    # has errors of its own because its events are weighted, but is not net.
    leader = intensity.source
    is_net = leader.table.word("HDUCLAS2").upper() == "NET" or (leader.gross < 0).any()
    if leader.error is None or (leader.stokes == 0 and not is_net):
        return asked
    warnings.warn(
        f"{own.source.where} has Gaussian errors, so it keeps its own grouping: grouping by counts "
        "would bias the fit (--group 0 exempts a spectrum)",
        GroupingKept,
        stacklevel=4,
    )
    return None


def _warn_of_bad_background(observation: Observation, chosen: groups.Groups) -> None:
    if not (background := observation.background):
        return
    flagged = chosen.used_channels & np.isin(background.quality, _BAD_FLAGS)
    if flagged.any():
        low, high = observation.response.e_min[flagged], observation.response.e_max[flagged]
        warnings.warn(
            f"the background {background.where} flags {flagged.sum()} channels in {low.min():.4g}-"
            f"{high.max():.4g} keV as bad (QUALITY 1 or 5). As in XSPEC only the source's flags "
            "count, so they are fitted: leave them out with --ignore",
            ThcompWarning,
            stacklevel=4,
        )


def _name(where: Location | None) -> str | None:
    return None if where is None else str(where)


def _record(
    observation: Observation, chosen: groups.Groups, options: Options, detector: int, stat: str
) -> LoadedSpectrum:
    source, response, used = observation.source, observation.response, chosen.used_channels
    fractions = source.sys_err.round(8)
    return LoadedSpectrum(
        pha=str(source.where),
        rmf=str(response.where),
        arf=_name(observation.arf),
        bkg=_name(observation.background.where if observation.background else None),
        corr=_name(observation.corr),
        band=options.band,
        group=options.group,
        fitted_band=(float(response.e_min[used].min()), float(response.e_max[used].max())),
        syserr=fractions.tolist() if np.ptp(fractions) else float(fractions[0]),
        has_errors=not source.is_poisson,
        stokes=source.stokes,
        detector=detector,
        ignore=options.ignore,
        statistic=stat,
    )


def _arguments(record: LoadedSpectrum, options: Options) -> dict[str, Any]:
    """Return plain arguments that load a spectrum again from any folder, for scripts."""
    files = {"pha": record.pha} | {name: getattr(record, name) or "none" for name in COMPANIONS}
    # What the spectrum's file holds or scales itself has no other name.
    files |= {name: "header" for name in ("bkg", "corr") if options.companions[name] == "header"}

    def finite(band: groups.Band) -> groups.Band:
        return band[0], min(band[1], 1e30)

    return files | {
        "band": record.band and finite(record.band),
        "ignore": [finite(band) for band in record.ignore],
        "group": record.group,
        "syserr": options.syserr,
    }
