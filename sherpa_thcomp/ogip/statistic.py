"""The statistic that suits a set of spectra."""

from collections.abc import Sequence

from .observation import Observation


def _not_poisson(observation: Observation) -> str | None:
    """Say why a Poisson likelihood would be wrong, if it would."""
    source, background = observation.source, observation.background
    if observation.corr:
        return f"{source.where} has a correction file to subtract"
    if source.error is not None:
        return f"{source.where} has errors of its own, not Poisson's"
    if background and background.error is not None:
        return f"the background {background.where} is modelled, with errors of its own"
    return None


def obstacle(observations: Sequence[Observation], name: str) -> str | None:
    """Say why a statistic can't be used on these spectra, and what can; None if it can."""
    if name.startswith("chi2"):
        return None
    for observation in observations:
        if reason := _not_poisson(observation):
            return f"{name} needs Poisson counts, but {reason}: use --stat chi2datavar"
    for o in observations:
        if any(pha.sys_err[~o.bad].any() for pha in (o.source, o.background) if pha):
            return (
                f"{name} can't use the systematic error of {o.source.where}: "
                "use --stat chi2datavar, or --syserr 0"
            )
    having = [o.source.where for o in observations if o.background]
    lacking = [o.source.where for o in observations if not o.background]
    if name == "wstat" and lacking:
        other = "chi2datavar" if having else "cstat"
        return f"wstat needs a background, and {lacking[0]} has none: use --stat {other}"
    if name != "wstat" and having:
        other = "chi2datavar" if lacking else "wstat"
        return f"{name} would ignore the background of {having[0]}: use --stat {other}"
    return None


def default(observations: Sequence[Observation]) -> str:
    """Return a Poisson likelihood where one can be used, and else χ²."""
    return next(n for n in ("cstat", "wstat", "chi2datavar") if not obstacle(observations, n))
