"""Text tables: CSV, plain columns, ECSV and QDP, in any of the ways that people save them.

Astropy reads ECSV's header. The rows are split here, because its readers can neither name the
line of a fault nor take decimal commas.
"""

import codecs
import csv
import re
import warnings

import numpy as np
from astropy.table import Table

from .columns import MAX_ROWS, Columns, SeedFileError, role

Line = tuple[int, str]

# Fortran writes D for E, and leaves the letter out of an exponent of three digits.
_NUMBER = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+))(?:[ed]([+-]?\d+)|([+-]\d{3}))?", re.I | re.A)
# A spreadsheet's error is a faulty value. Taken for a comment, it would drop its row unseen.
_COMMENT = re.compile(
    r"(?P<error>#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|#{2,}(?=\s*[,;\t]\s*[\d.])))"
    r"|#|!|//|^\s*%|^```"
)
_QDP_COMMAND = re.compile(r"read\s+[st]err\b", re.I)
_UNIT = r"(?:\[(?P<square>.*)\]|\((?P<round>.*)\)|[_/ ](?P<bare>[kmg]?ev|[kmg]?hz|angstroms?|å|nm))"
_NAME_AND_UNIT = re.compile(rf"(?P<name>.*?)\s*{_UNIT}?", re.I)
_HEADER_WORD = re.compile(r'"[^"]*"|[^\s\[(]*\s*(?:\[[^\]]*\]|\((?:[^()]|\([^()]*\))*\))|\S+')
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


def _delimiter(lines: list[Line]) -> str | None:
    """Return the separator that finds the most rows of numbers, or None for white space."""
    sample = [line for _, line in lines[-200:]]

    def rows(delimiter: str | None) -> int:
        # Beside semicolons, commas are part of the numbers.
        usable = [line for line in sample if delimiter != "," or ";" not in line]
        counts = (sum(_number(c) is not None for c in _split(line, delimiter)) for line in usable)
        return sum(count >= 2 for count in counts)

    # Tabs may be doubled to line columns up, and then white space does as well.
    return max((";", None, "\t", ","), key=rows)


def _header(line: str, delimiter: str | None, width: int) -> list[tuple[str, str]] | None:
    """Return the name and unit of each column, if this line gives them."""
    tries = [_split(line, d) for d in (delimiter, "\t") if d]
    tries += [re.split(r"\s{2,}", line.strip()), _HEADER_WORD.findall(line)]
    for cells in tries:
        if len(cells) == width or (len(cells) > width and not any(cells[width:])):
            found = [_NAME_AND_UNIT.fullmatch(cell.strip(' "')) for cell in cells[:width]]
            pairs = [(m["name"], m["square"] or m["round"] or m["bare"] or "") for m in found if m]
            if any(role(name) in ("energy", "lo") for name, _ in pairs):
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
        numeric = [_number(cell) is not None for cell in row if cell]
        if sum(numeric) >= 2 and (all(numeric) or all(numeric[:2])):
            return i
    nearest = (f" (line {n} is {line[:40]!r})" for n, line in lines if line.strip()[:1].isdigit())
    raise SeedFileError(
        f"it has no rows of two or more numbers{next(nearest, '')}: give energies and a spectrum"
    )


def parse(text: str) -> Columns:
    """Return the columns of a text table."""
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS + 1000:
        raise SeedFileError(f"it has more than {MAX_ROWS:,} rows: rebin the spectrum")
    whole = re.split(r"\r*\n|\r", text)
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
    qdp = [line.upper().split() for _, line in lines[:50] if _QDP_COMMAND.match(line.strip())]
    if qdp:
        lines, comments = _qdp_rows(lines), []

    delimiter = _delimiter(lines)
    rows = [_split(line, delimiter) for _, line in lines]
    first = _first_row(rows, lines)
    width = max(
        max(i for i, cell in enumerate(row) if cell or not i) + 1 for row in rows[first:][:3]
    )
    # A column that has a name but no values still counts.
    named = [len(row) for row in rows[:first][-1:] if all(row)]
    width = len(rows[first]) if named == [len(rows[first])] else width
    names, units = [""] * width, [""] * width
    if qdp:
        if qdp not in ([["READ", "SERR", "1"]], [["READ", "SERR", "1", "2"]]) or width < 3:
            raise SeedFileError("only the QDP that XSPEC's wdata writes is read: READ SERR 1")
        # A plot of a model has the total first. A plot of data leaves the choice to the user.
        data_plot = len(qdp[0]) == 4
        names = [
            "energy",
            "error",
            "y",
            *(["error"] + ["y"] * width if data_plot else ["error"] * width),
        ]
        names = names[:width]

    # The header is the last line above the numbers that names an energy; it may be a comment.
    above = lines[:first][::-1] + [line for line in comments[::-1] if line[0] < lines[first][0]]
    header_line = 0
    for number, line in above:
        if pairs := _header(line, delimiter, width):
            header_line, names, units = number, [p[0] for p in pairs], [p[1] for p in pairs]
            break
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
    data, faults = np.empty((len(rows), width)), {}
    for i, row in enumerate(rows):
        if len(row) < width or any(row[width:]):
            raise SeedFileError(
                f"line {places[i]}: it has {sum(map(bool, row))} values where the table has "
                f"{width}: one is empty or extra, or the line should be a comment (#)"
            )
        for j, cell in enumerate(row[:width]):
            value = _number(cell)
            data[i, j] = np.nan if value is None else value
            if value is None:
                faults[i, j] = cell
    return Columns(data, names, units[:width], places, "line", faults, half_widths=bool(qdp))
