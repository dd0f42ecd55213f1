"""Text tables: CSV, plain columns, ECSV and QDP, in any of the ways that people save them.

Astropy reads ECSV's header. The rows are split here, because its readers can neither name the
line of a fault nor take decimal commas.
"""

import codecs
import csv
import re
import warnings
from itertools import takewhile

import numpy as np
from astropy.table import Table

from ..numerics.arrays import FloatArray
from .columns import MAX_ROWS, Columns, SeedFileError, is_logarithm, role

Line = tuple[int, str]

# Fortran writes D for E, and leaves the letter out of an exponent of three digits.
_NUMBER = re.compile(r"([+-]?(?:\d+\.?\d*|\d*[.,]\d+))(?:[ed]([+-]?\d+)|([+-]\d{3}))?", re.I | re.A)
# A spreadsheet's error is a faulty value. Taken for a comment, it would drop its row unseen.
_COMMENT = re.compile(
    r"(?P<error>#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|#{2,}(?=\s*[,;\t]\s*[\d.])))"
    r"|#|!|//|^\s*%|^```"
)
_QDP_COMMAND = re.compile(r"read\s+[st]err\b", re.I)
_UNIT = r"(?:\[(?P<square>.*)\]|\((?P<round>.*)\)|[_/ ](?P<bare>[kmg]?ev|[kmg]?hz|angstroms?|å|nm))"
_NAME_AND_UNIT = re.compile(rf"(?P<name>.*?)\s*{_UNIT}?", re.I)
_HEADER_WORD = re.compile(r'"[^"]*"|[^\s\[(]*\s*(?:\[[^\]]*\]|\((?:[^()]|\([^()]*\))*\))|\S+')
# A remark starts with a word. The words that stand for a missing number are faulty values instead.
_REMARK = re.compile(r"(?!(nan|na|n/a|inf|infinity|null|none)$)[(\['\"]?[^\W\d]", re.I)
_SPACED_LOGARITHM = re.compile(r"\b(log10|log|lg|ln)\s+(?=\S)", re.I)
_LONGEST_LINE = 10_000


def decode(raw: bytes) -> str:
    """Return a text file's contents, whatever its encoding."""
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        text = raw.decode("latin-1")
    if "\0" in text:
        raise SeedFileError("it is neither text nor FITS: save it as CSV, ECSV or FITS")
    return text.replace("\N{MINUS SIGN}", "-").replace("\N{NO-BREAK SPACE}", " ")


def _number(cell: str) -> float | None:
    match = _NUMBER.fullmatch(cell)
    return match and float(f"{match[1].replace(',', '.')}e{match[2] or match[3] or 0}")


def _split(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return [cell.strip('"') for cell in line.split()]
    if '"' in line:
        return [
            c.strip() for c in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
    return [cell.strip() for cell in line.split(delimiter)]


def _is_data(row: list[str]) -> bool:
    """Return whether a row starts with two numbers."""
    filled = [cell for cell in row if cell][:2]
    return len(filled) == 2 and all(_number(cell) is not None for cell in filled)


def _delimiter(lines: list[Line]) -> str | None:
    """Return the separator that finds the most rows of numbers, or None for white space."""
    sample = [line for _, line in lines[-200:]]

    def rows(delimiter: str | None) -> int:
        # Beside semicolons, commas are part of the numbers.
        usable = [line for line in sample if delimiter != "," or ";" not in line]
        return sum(_is_data(_split(line, delimiter)) for line in usable)

    # Tabs may be doubled to line columns up, and then white space does as well.
    return max((";", None, "\t", ","), key=rows)


def _header(line: str, delimiter: str | None, width: int) -> list[tuple[str, str]] | None:
    """Return the name and unit of each column, if this line gives them."""
    tries = [_split(line, d) for d in (delimiter, "\t") if d]
    tries += [re.split(r"\s{2,}", line.strip()), _HEADER_WORD.findall(line)]
    tries.append(_HEADER_WORD.findall(_SPACED_LOGARITHM.sub(r"\1_", line)))
    for cells in tries:
        if len(cells) == width or (len(cells) > width and not any(cells[width:])):
            found = [_NAME_AND_UNIT.fullmatch(cell.strip(' "')) for cell in cells[:width]]
            pairs = [(m["name"], m["square"] or m["round"] or m["bare"] or "") for m in found if m]
            if any(role(name) in ("energy", "lo") or is_logarithm(name) for name, _ in pairs):
                return pairs
    return None


def _ecsv_units(lines: list[str], header_line: int) -> list[str]:
    try:
        with warnings.catch_warnings(action="ignore"):
            head = [line.strip() for line in lines[:header_line] if line.strip()]
            table = Table.read(head, format="ascii.ecsv")
    except Exception as error:  # Astropy passes on those of YAML, among others.
        cause = " ".join(str(error).split())[:100]
        raise SeedFileError(f"its ECSV header is damaged ({cause}): save it again") from error
    return ["" if column.unit is None else str(column.unit) for column in table.itercols()]


def _qdp_rows(lines: list[Line]) -> list[Line]:
    """Return QDP's rows, with continued lines joined and commands left out."""
    rows: list[Line] = []
    ended = None
    for number, line in lines:
        words = line.split()
        if {word.upper() for word in words} <= {"NO", "-"}:
            ended = number if rows else None
        elif ended and _number(words[0]) is not None:
            raise SeedFileError(f"line {ended}: a second spectrum starts here: keep just one")
        elif rows and rows[-1][1].rstrip().endswith(" -"):
            rows[-1] = (rows[-1][0], rows[-1][1].rstrip()[:-1] + line)
        elif (rows and not ended) or any(_number(word) is not None for word in words[:1]):
            rows.append((number, line))
    return rows


def _check_separators(rows: list[list[str]], places: list[int]) -> None:
    """Refuse commas that could separate thousands rather than decimals."""
    numbers = [(c, n) for row, n in zip(rows, places, strict=True) for c in row if "," in c]
    numbers = [(cell, place) for cell, place in numbers if _number(cell) is not None]
    if not numbers:
        return
    cells = [cell for row in rows for cell in row if _number(cell) is not None]
    thousands = all(re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell) for cell, _ in numbers)
    if any("." in cell for cell in cells) or (thousands and len(numbers) < len(cells)):
        raise SeedFileError(
            f"line {numbers[0][1]}: the comma in {numbers[0][0]!r} could mark decimals or "
            "thousands: write every number with a decimal point and no separators"
        )


def _first_row(rows: list[list[str]], lines: list[Line]) -> int:
    for i, row in enumerate(rows):
        if _is_data(row):
            return i
    nearest = (f" (line {n} is {line[:40]!r})" for n, line in lines if line.strip()[:1].isdigit())
    raise SeedFileError(
        f"it has no rows of two or more numbers{next(nearest, '')}: give energies and a spectrum"
    )


def _content_and_comments(whole: list[str]) -> tuple[list[Line], list[Line]]:
    """Return the lines that have content, less their comments; and those that are all comment."""
    lines: list[Line] = []
    comments: list[Line] = []
    for number, line in enumerate(whole, 1):
        if len(line) > _LONGEST_LINE:
            raise SeedFileError(f"line {number} is too long: give one row for each energy")
        mark = next((m for m in _COMMENT.finditer(line) if not m["error"]), None)
        content = line[: mark.start()] if mark else line
        if content.strip(' \t,;"-=|+') and not re.fullmatch("sep=.", content):
            lines.append((number, content))
        elif mark:
            comments.append((number, line[mark.end() :].lstrip("# ")))
    return lines, comments


def _without_row_numbers(lines: list[Line], delimiter: str) -> list[Line]:
    """Drop the first column if it is the index that pandas and R write, under a blank heading."""
    rows = [_split(line, delimiter) for _, line in lines]
    start = next((i for i, row in enumerate(rows) if len(row) > 2), len(rows))
    column = [row[0] for row in rows[start:]]
    if column[:1] != [""] or not column[1:] or not all(map(str.isdigit, column[1:])):
        return lines
    return lines[:start] + [(n, line.partition(delimiter)[2]) for n, line in lines[start:]]


def _numbers_its_columns(rows: list[list[str]], line: int) -> bool:
    """Return whether the first row is 0, 1, ...: the header that pandas gives to an array."""
    first, *rest = rows
    if first != [str(i) for i in range(len(first))] or not rest:
        return False
    if not any(cell.isdigit() for row in rest for cell in row):
        return True
    if len(first) > 2 and rest[0][0] == first[1]:  # A bin from 0 to 1, which the next one follows.
        return False
    raise SeedFileError(
        f"line {line}: {', '.join(first)} could be data, or the header that pandas writes: remove "
        "it if it is a header, and otherwise name the columns in a line above it"
    )


def _width(rows: list[list[str]], above: list[list[str]]) -> int:
    """Return how many columns the rows have. Remarks that only some of them have are no column."""
    rows = [row for row in rows if _is_data(row)]
    # A column that has a name but no values still counts.
    if [len(row) for row in above[-1:] if all(row)] == [len(rows[0])]:
        return len(rows[0])
    if len({len(row) for row in rows}) > 1:
        rows = [list(takewhile(lambda cell: not _REMARK.match(cell), row)) for row in rows[:3]]
    return max(max(i for i, cell in enumerate(row) if cell or not i) + 1 for row in rows[:3])


def _qdp_names(commands: list[list[str]], width: int) -> list[str]:
    """Return the columns' names in a QDP file that has these READ commands."""
    if commands not in ([["READ", "SERR", "1"]], [["READ", "SERR", "1", "2"]]) or width < 3:
        raise SeedFileError("only the QDP that XSPEC's wdata writes is read: READ SERR 1")
    # A plot of a model has the total first. A plot of data leaves the choice to the user.
    is_of_data = len(commands[0]) == 4
    others = ["error"] + ["y"] * width if is_of_data else ["error"] * width
    return ["energy", "error", "y", *others][:width]


def _values(
    rows: list[list[str]], lines: list[Line], width: int
) -> tuple[FloatArray, dict[tuple[int, int], str]]:
    """Return the rows as numbers, and the text of each cell that is not one."""
    data, faults = np.empty((len(rows), width)), {}
    for i, (row, (place, line)) in enumerate(zip(rows, lines, strict=True)):
        extra = [cell for cell in row[width:] if cell]
        if len(row) != width and _REMARK.match(row[0]):
            raise SeedFileError(
                f"line {place}: {line.strip()[:40]!r} is text among the rows of numbers: start "
                "it with # to make it a comment"
            )
        if len(row) < width or (extra and not _REMARK.match(extra[0])):
            raise SeedFileError(
                f"line {place}: it has {sum(map(bool, row))} values where the table has "
                f"{width}: one is empty or extra, or the line should be a comment (#)"
            )
        for j, cell in enumerate(row[:width]):
            value = _number(cell)
            data[i, j] = np.nan if value is None else value
            if value is None:
                faults[i, j] = cell
    return data, faults


def parse(text: str) -> Columns:
    """Return the columns of a text table."""
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS + 1000:
        raise SeedFileError(f"it has more than {MAX_ROWS:,} rows: rebin the spectrum")
    whole = re.split(r"\r*\n|\r", text)
    lines, comments = _content_and_comments(whole)
    qdp = [line.upper().split() for _, line in lines[:50] if _QDP_COMMAND.match(line.strip())]
    if qdp:
        lines, comments = _qdp_rows(lines), []

    delimiter = _delimiter(lines)
    lines = _without_row_numbers(lines, delimiter or "\t")
    rows = [_split(line, delimiter) for _, line in lines]
    first = _first_row(rows, lines)
    width = _width(rows[first:], rows[:first])
    names, units = _qdp_names(qdp, width) if qdp else [""] * width, [""] * width

    # The header is the last line above the numbers that names an energy; it may be a comment.
    above = lines[:first][::-1] + [line for line in comments[::-1] if line[0] < lines[first][0]]
    header_line = 0
    for number, line in above:
        if pairs := _header(line, delimiter, width):
            header_line, names, units = number, [p[0] for p in pairs], [p[1] for p in pairs]
            break
    if not (header_line or qdp) and _numbers_its_columns(rows[first:], lines[first][0]):
        header_line, first = lines[first][0], first + 1
    # What lies between it and the numbers is a row of units, or else a damaged row of numbers.
    for i in range(first):
        if lines[i][0] <= header_line:
            continue
        cells = rows[i] if delimiter else _HEADER_WORD.findall(lines[i][1])
        is_data = any(_number(cell) is not None or cell[:1].isdigit() for cell in cells[:1])
        is_data |= len(cells) == width and any(_number(cell) is not None for cell in cells)
        if header_line and not is_data and len(cells) == width and not any(units):
            units = [cell.strip('[]" ') for cell in cells]
        elif is_data or any(number == header_line for number, _ in lines[:first]):
            first = i
            break
    if text.lstrip().upper().startswith("# %ECSV"):
        units = _ecsv_units(whole, lines[0][0]) + [""] * width

    rows, places = rows[first:], [number for number, _ in lines[first:]]
    if delimiter != "," or '"' in text:
        _check_separators(rows, places)
    data, faults = _values(rows, lines[first:], width)
    return Columns(data, names, units[:width], places, "line", faults, half_widths=bool(qdp))
