"""Where the folders that ship with the package are."""

from pathlib import Path


def folder(name: str) -> Path:
    """Return ``data`` or ``xspec_local``: in an installed package, or beside a checkout's."""
    package = Path(__file__).resolve().parents[1]
    return package / name if (package / name).is_dir() else package.parent / name
