"""Finding a file from a name such as ``file.pha{3}``, and its tables by their columns."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..files.fitsfile import read_fits

_SELECTOR = re.compile(r"(.+?)(?:\[([^\[\]]+)\])?(?:\{\s*(\d+)\s*\})?", re.S)


@dataclass(frozen=True)
class Location:
    """A file, with the ``[extension]`` and ``{number}`` that may follow its name."""

    path: Path
    extension: str | None = None
    number: int | None = None

    @classmethod
    def parse(cls, name: Any, folder: Path = Path()) -> "Location":
        """Read a name, relative to `folder`. A file that really has such a name is that file."""
        path = folder / Path(name).expanduser()
        if path.is_file() or not (match := _SELECTOR.fullmatch(str(path))):
            return cls(path.absolute())
        stem, extension, number = match.groups()
        return cls(Path(stem).absolute(), extension, None if number is None else int(number))

    def __str__(self) -> str:
        extension = f"[{self.extension}]" if self.extension else ""
        return f"{self.path}{extension}" + ("" if self.number is None else f"{{{self.number}}}")


class Table:
    """One extension, or one `row` of it. OGIP lets most values be a column or a keyword."""

    def __init__(self, hdu: Any, primary: Any, row: int | None = None) -> None:
        self.hdu, self.primary, self.row = hdu, primary, row
        self.header = hdu.header
        self.columns = [name.strip().upper() for name in hdu.columns.names]

    def column(self, name: str) -> Any:
        """Return a column, or this row's cell of it."""
        values = self.hdu.data.field(self.columns.index(name))
        return values if self.row is None else values[self.row]

    def get(self, name: str, default: Any = None) -> Any:
        """Return a column, or else the keyword, or else `default`."""
        if name in self.columns:
            return self.column(name)
        value = self.header.get(name)
        return default if value is None or value == "" else value

    def word(self, name: str) -> str:
        """Return a value as stripped text."""
        value = np.ravel(self.get(name, ""))[0]
        return (value.decode("latin-1") if isinstance(value, bytes) else str(value)).strip()

    def of_column(self, keyword: str, name: str) -> Any:
        """Return a column's own keyword, such as TLMIN or TUNIT; None if it has none."""
        return self.header.get(f"{keyword}{self.columns.index(name) + 1}")

    def has(self, *names: str) -> bool:
        """Return whether all these columns are there."""
        return set(names) <= set(self.columns)


class Files:
    """The files of one call, each read once however many spectra use it."""

    def __init__(self) -> None:
        self._opened: dict[Path, Any] = {}

    def tables(self, where: Location, what: str) -> list[Table]:
        """Return a file's tables, whatever extension `where` names."""
        key = where.path.resolve()
        if key not in self._opened:
            self._opened[key] = read_fits(where.path, what)
        hdus = self._opened[key]
        return [Table(hdu, hdus) for hdu in hdus if hasattr(hdu, "columns") and len(hdu.data)]


def in_extension(tables: Iterable[Table], where: Location) -> list[Table]:
    """Return the tables in the extension that `where` names, by number or by name; or all."""
    if where.extension is None:
        return list(tables)
    wanted = where.extension.strip().upper()
    found = [t for t in tables if wanted in (t.hdu.name.upper(), str(t.primary.index(t.hdu)))]
    if not found:
        raise ValueError(f"{where.path} has no such table in [{where.extension}]: leave that out")
    return found


def numbered(tables: list[Table], where: Location, plural: str) -> Table:
    """Return the table that ``{number}`` names, counting from 1, or else the only one."""
    if where.number is None and len(tables) == 1:
        return tables[0]
    if where.number is not None and 1 <= where.number <= len(tables):
        return tables[where.number - 1]
    names = [table.word("NAME") or table.word("OBJECT") for table in tables[:8]]
    listing = f" ({', '.join(names)})" if len(set(names)) > 1 else ""
    raise ValueError(
        f"{where.path} holds {len(tables)} {plural}{listing}: choose one by its number from 1, "
        f"as in '{where.path.name}{{1}}'"
    )
