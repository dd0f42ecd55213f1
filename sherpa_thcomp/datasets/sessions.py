"""Facts about a data set that only its Sherpa session holds."""

from typing import Any
from weakref import WeakSet

_watched: WeakSet[Any] = WeakSet()


def watch(session: Any) -> Any:
    """Look in this session, or ``ui`` module, from now on. Return the session itself."""
    session = getattr(session, "_session", session)
    _watched.add(session)
    return session


def _places(data: Any) -> list[tuple[Any, Any]]:
    """Return each session that holds a data set, with its identifier there."""
    return [
        (session, identifier)
        for session in _watched
        for identifier, each in session._data.items()
        if each is data
    ]


def has_background_model(data: Any) -> bool:
    """Return whether ``set_bkg_model``, or one of its kin, was used for a data set."""
    return any(
        session._background_sources.get(identifier) or session._background_models.get(identifier)
        for session, identifier in _places(data)
    )


def statistic_for(data: Any) -> Any:
    """Return the statistic of the session that holds a data set; None if none does."""
    return next((session.get_stat() for session, _ in _places(data)), None)
