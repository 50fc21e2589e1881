"""The text of a CSV file: its encoding, separator, header and rows."""

import codecs
import csv
import math
import re
from array import array
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from io import TextIOWrapper
from itertools import islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.cells import decimal_mark, is_number, parse_number
from multicbf_ros.analysis.logs.columns import Column, header_score
from multicbf_ros.analysis.logs.model import MAX_STATES, Floats, Progress
from multicbf_ros.analysis.logs.units import bare_unit, is_unit, split_unit

MAX_BYTES = 4_000_000_000
_HEAD = 1_000_000  # characters in which the header must lie
_HEAD_LINES = 200
_PAGES = ("utf-8-sig", "cp1252", "gbk", "cp932", "cp949", "cp850")
_UNIT_SIGN = re.compile(r"[(\[,;\s_](°|[µμ][ms])[)\],;\s/]|s²")
_SEPARATORS = ",;\t| "


@dataclass
class Table:
    """Where the data of a file starts, and how it is written."""

    path: Path
    encoding: str
    separator: str
    columns: list[Column]
    first_line: int  # of data, from 0
    sample: list[list[str]]  # the first rows of data


def open_table(path: Path, given: Mapping[str, str]) -> Table:
    """Find the header: the line, and the separator, that give the most known names."""
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"the file is over the limit of {MAX_BYTES / 1e9:.0f} GB; split it")
    encoding = _encoding(path)
    with path.open(encoding=encoding, errors="replace") as file:
        lines = file.read(_HEAD).replace("\0", "").split("\n")[:_HEAD_LINES]
    if not any(line.strip() for line in lines):
        raise InputError("the file is empty")
    best, number, separator = (0, False), 0, ","
    for index, line in enumerate(lines):
        for each in _SEPARATORS:
            cells = _header_cells(line, each)
            score = min(header_score(cells, given), 4)
            # A title may mention x, y and z too, but no table of that width follows it.
            rank = (score, score > 0 and _fits(cells, lines[index + 1 : index + 5], each))
            if score and (rank[1], rank[0]) > (best[1], best[0]):
                best, number, separator = rank, index, each
        if best == (4, True):
            break
    if not best[1]:
        _refuse_other_files("".join(lines))
    if not best[0]:
        number, separator = _unknown_header(lines)
    headers = _header_cells(lines[number], separator)
    columns = [Column(place, cell, *split_unit(cell)) for place, cell in enumerate(headers)]
    rows = [_cells(line, separator) for line in lines[number + 1 :]]
    first = next((index for index, row in enumerate(rows) if any(row)), 0)
    if rows and _is_units_row(units := _header_cells(lines[number + 1 + first], separator)):
        for column, unit in zip(columns, units, strict=False):
            columns[column.place] = column._replace(unit=column.unit or bare_unit(unit))
        first += 1
    return Table(path, encoding, separator, columns, number + 1 + first, rows[first:])


def read_rows(
    table: Table,
    columns: Sequence[Column],
    labels: Column | None,
    warnings: list[str],
    progress: Progress,
) -> tuple[Floats, list[tuple[int, str]]]:
    """The numbers in `columns`, NaN where there is none; and each row where `labels` changes."""
    reader = _RowReader(table, columns)
    numbers = array("d")
    changes = [(-1, "")]
    size = table.path.stat().st_size
    with table.path.open("rb") as raw, TextIOWrapper(raw, table.encoding, "replace") as file:
        for count, row in enumerate(reader.whole_rows(islice(file, table.first_line, None))):
            numbers.extend(reader.numbers(row))
            if labels and row[labels.place] not in ("", changes[-1][1]):
                changes.append((count, row[labels.place]))
            if count % 10_000 == 0:
                share = raw.tell() / size
                progress("Reading", share)
                if count >= MAX_STATES or (count >= 50_000 and count > 1.5 * MAX_STATES * share):
                    raise InputError(f"the file is over the limit of {MAX_STATES:,} rows; split it")
    reader.conclude(len(numbers) // len(columns), warnings)
    return np.frombuffer(numbers).reshape(-1, len(columns)), changes[1:]


class _RowReader:
    """Turns lines into numbers, and keeps count of what it cannot read."""

    def __init__(self, table: Table, columns: Sequence[Column]) -> None:
        self._table, self._columns = table, columns
        self._pick = itemgetter(*(column.place for column in columns))
        self._width = len(table.columns)
        while not table.columns[self._width - 1].header and self._width > 1:
            self._width -= 1
        self._width = max(self._width, *(column.place + 1 for column in columns))
        sample = [row for row in table.sample if len(row) >= self._width]
        self._mark = decimal_mark(cell for row in sample for cell in self._pick(row))
        self._line = table.first_line
        self._faults: dict[str, tuple[int, str]] = {}  # kind -> count, first example

    def whole_rows(self, lines: Iterable[str]) -> Iterator[list[str]]:
        """The rows of data, without blank lines, comments and rows of the wrong width."""
        separator, width = self._table.separator, self._width
        for line in lines:
            self._line += 1
            plain = '"' not in line and separator != " " and "\0" not in line
            row = line.rstrip("\n").split(separator) if plain else _cells(line, separator)
            if not line.strip(' \t\n\0,;|"') or line.lstrip().startswith(("#", "```")):
                continue
            if len(row) < width and not line.endswith("\n"):
                self._fault("cut", f"line {self._line}")
            elif len(row) < width or "".join(row[len(self._table.columns) :]).strip():
                self._fault("width", f"line {self._line} has {len(row)} fields, the header {width}")
            else:
                yield row

    def numbers(self, row: list[str]) -> list[float]:
        """The chosen cells of one row."""
        cells = self._pick(row)
        try:
            if self._mark == ".":
                return [float(cell) if cell else math.nan for cell in cells]
            # A point among decimal commas needs a closer look: make `float` refuse it.
            swapped = "\n".join(cells).replace(".", "?").replace(",", ".").split("\n")
            return [float(cell) if cell else math.nan for cell in swapped]
        except ValueError:
            return [
                self._number(cell, each) for cell, each in zip(cells, self._columns, strict=True)
            ]

    def conclude(self, rows: int, warnings: list[str]) -> None:
        """Report the faults; raise if they are the rule."""
        if "width" in self._faults:
            count, example = self._faults["width"]
            if count > rows:
                raise InputError(
                    f"{example}. Decimal commas need quotes, or another separator than the comma"
                )
            warnings.append(f"{count} rows do not fit the header and were left out: {example}.")
        if "cut" in self._faults:
            warnings.append(f"The file is cut off in {self._faults['cut'][1]}, which was left out.")
        if "cell" in self._faults:
            count, example = self._faults["cell"]
            if count >= rows:
                raise InputError(f"{count} cells are not numbers, the first in {example}")
            warnings.append(f"{count} cells are not numbers, the first in {example}.")
        if not rows:
            raise InputError("there are no rows of data below the header")

    def _number(self, cell: str, column: Column) -> float:
        try:
            return float(cell) if self._mark == "." else parse_number(cell, ",")
        except ValueError:
            pass
        try:
            return parse_number(cell, self._mark)
        except ValueError:
            if cell.strip().casefold() not in ("", "na", "n/a", "null", "none"):
                self._fault("cell", f"line {self._line}, column {column.header!r}: {cell[:40]!r}")
            return math.nan

    def _fault(self, kind: str, example: str) -> None:
        count, first = self._faults.get(kind, (0, example))
        self._faults[kind] = (count + 1, first)


def _encoding(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(65536)
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    for encoding, zeros, letters in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[zeros:40:2].count(0) > 15 and start[letters:40:2].count(0) < 5:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        # Digits are alike in every code page. Only the signs in units can tell them apart.
        signs = {page: len(_UNIT_SIGN.findall(start.decode(page, "replace"))) for page in _PAGES}
        return max(_PAGES, key=lambda page: signs[page]) if any(signs.values()) else "cp1252"
    return "utf-8-sig"


def _cells(line: str, separator: str) -> list[str]:
    line = line.replace("\0", "").rstrip("\n")
    if separator == " ":
        return line.split()
    try:
        row = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in row]


def _header_cells(line: str, separator: str) -> list[str]:
    line = re.sub(r"^ *(#+|%+|//) *", "", line[:100_000])
    if separator == " ":
        return re.findall(r"\S+(?: +[\[(][^\])]*[\])])?", line.replace("\t", " "))
    return [cell.lstrip("#% ") for cell in _cells(line, separator)]


def _fits(header: list[str], lines: list[str], separator: str) -> bool:
    """Whether one of the lines is a row of numbers for this header."""
    rows = [_cells(line, separator) for line in lines]
    return any(abs(len(row) - len(header)) <= 1 and sum(map(is_number, row)) > 1 for row in rows)


def _refuse_other_files(text: str) -> None:
    """Name the files that are given by mistake, and in which stray words pass for a header."""
    if len(re.findall(r"[\x01-\x08\x0e-\x1a]", text)) > 0.01 * len(text):
        raise InputError(
            "this binary file is neither a ROS 2 bag nor a table of text; export it as CSV"
        )
    if "ros__parameters" in text:
        raise InputError("this is a parameter file; give it with --config, after the log")


def _unknown_header(lines: list[str]) -> tuple[int, str]:
    """The line above the first row of numbers, so that the user can be shown its names."""
    for index, line in enumerate(lines):
        for separator in ";\t|, ":
            if sum(map(is_number, _cells(line, separator))) >= 4:
                above = [number for number in range(index) if lines[number].strip()]
                if not above:
                    raise InputError("the file has no header; add a line such as t,x,y,z")
                return above[-1], separator
    raise InputError(
        "this is neither a ROS 2 bag nor a table: no header with time and position, "
        f"such as t,x,y,z, in its first {_HEAD_LINES} lines"
    )


def _is_units_row(cells: list[str]) -> bool:
    numbers = [cell for cell in cells if is_number(cell) and cell != "1"]
    return not numbers and any(is_unit(bare_unit(cell)) for cell in cells)
