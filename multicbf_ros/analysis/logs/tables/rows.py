"""The numbers in the rows of a table, with an account of every line that gave none."""

import math
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from io import TextIOWrapper
from itertools import islice
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.cleaning import left_out
from multicbf_ros.analysis.logs.model import MAX_STATES, Floats, Places, Progress
from multicbf_ros.analysis.logs.tables.cells import decimal_mark, is_number, parse_number
from multicbf_ros.analysis.logs.tables.columns import Column
from multicbf_ros.analysis.logs.tables.table import Table
from multicbf_ros.analysis.logs.tables.text import ENDLESS, LONGEST_LINE, cells_of

# What a spreadsheet writes for a failed formula, in any language, or for a column too narrow.
_ERROR_CELL = re.compile(r"#[^\s\d]\S*[!?]|#N/?[ADV]\w*|#{3,}")
_NO_VALUE = ("", "na", "n/a", "null", "none")


class Rows(NamedTuple):
    """The chosen columns of a table."""

    numbers: Floats  # NaN where a cell has none
    places: Places
    labels: list[tuple[int, str]]  # each row at which the column of labels changes


def read_rows(
    table: Table,
    columns: Sequence[Column],
    labels: Column | None,
    warnings: list[str],
    progress: Progress,
) -> Rows:
    """Read the whole file. Raises InputError if its faults are the rule."""
    reader = _RowReader(table, columns)
    numbers, lines = array("d"), array("q")
    changes = [(-1, "")]
    path = table.head.path
    size = path.stat().st_size
    with path.open("rb") as raw, TextIOWrapper(raw, table.head.encoding, "replace") as file:
        text = islice(iter(partial(file.readline, LONGEST_LINE), ""), table.first_line, None)
        for count, row in enumerate(reader.whole_rows(text)):
            numbers.extend(reader.numbers(row))
            lines.append(reader.line)
            if labels and row[labels.place] not in ("", changes[-1][1]):
                changes.append((count, row[labels.place]))
            if count % 10_000 == 0:
                share = raw.tell() / size
                progress("Reading", share)
                if count >= MAX_STATES or (count >= 50_000 and count > 1.5 * MAX_STATES * share):
                    raise InputError(f"the file is over the limit of {MAX_STATES:,} rows; split it")
    reader.conclude(len(lines), warnings)
    places = Places("line", np.frombuffer(lines, dtype=np.int64))
    return Rows(np.frombuffer(numbers).reshape(-1, len(columns)), places, changes[1:])


class _RowReader:
    """Turns lines into numbers, and keeps count of what it cannot read."""

    def __init__(self, table: Table, columns: Sequence[Column]) -> None:
        self._table, self._columns = table, columns
        self._pick = itemgetter(*(column.place for column in columns))
        named = [column.place for column in table.columns if column.header]
        self._width = 1 + max(named + [column.place for column in columns])
        # A header may name more columns at its end than the rows have.
        sample, usual = table.sample, table.usual_width
        self._least = min(self._width, usual if usual >= 4 and len(sample) > 1 else self._width)
        whole = [self._padded(row) for row in sample if len(row) >= self._least]
        self._mark = decimal_mark(cell for row in whole for cell in self._pick(row))
        self.line = table.first_line  # the number of the last one, from 1
        self._faults: dict[str, tuple[int, str]] = {}  # kind -> count, first example

    def whole_rows(self, lines: Iterable[str]) -> Iterator[list[str]]:
        """The rows of data, without blank lines, comments and rows of the wrong width."""
        separator, width, export = self._table.separator, self._width, self._table.export
        for line in lines:
            self.line += 1
            if len(line) == LONGEST_LINE and len(line.strip("\0")) > LONGEST_LINE // 2:
                raise InputError(f"line {self.line} is over {LONGEST_LINE:,} characters; {ENDLESS}")
            plain = '"' not in line and separator != " " and "\0" not in line
            row = line.rstrip("\n").split(separator) if plain else cells_of(line, separator)
            if not line.strip(' \t\n\0,;|"'):
                continue
            if line.lstrip().startswith(("#", "```")) and self._is_comment(row):
                continue
            if row and row[0] in export.sections:
                self._fault("section", f"{row[0]}, from line {self.line} on")
                return
            if len(row) < self._least and not line.endswith("\n"):
                self._fault("cut", f"line {self.line}")
            elif len(row) < self._least or "".join(row[len(self._table.columns) :]).strip():
                self._fault("width", f"line {self.line} has {len(row)} fields, the header {width}")
            elif export.only and row[export.only[0]].strip() != export.only[1]:
                self._fault("other", f"line {self.line}")
            else:
                yield row if len(row) >= width else self._padded(row)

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
                commas = self._table.separator == "," and self._table.usual_width > self._width + 1
                advice = "Decimal commas need quotes, or another separator than the comma"
                raise InputError(f"{example}. {advice if commas else 'Name each column once'}")
            warnings.append(f"{count} rows do not fit the header and were left out: {example}.")
        if "cut" in self._faults:
            warnings.append(f"The file is cut off in {self._faults['cut'][1]}, which was left out.")
        for kind, what in (("comment", "are commented out"), ("other", "are of another body")):
            if kind in self._faults:
                count, example = self._faults[kind]
                warnings.append(left_out(count, f"rows {what}", example))
        if "section" in self._faults:
            warnings.append(
                f"The export's next section was not read: {self._faults['section'][1]}."
            )
        if "cell" in self._faults:
            count, example = self._faults["cell"]
            if count >= rows:
                raise InputError(f"{count} cells are not numbers, the first in {example}")
            warnings.append(f"{count} cells are not numbers, the first in {example}.")
        if not rows:
            raise InputError("there are no rows of data below the header")

    def _is_comment(self, row: list[str]) -> bool:
        """False for a row of data that starts with a spreadsheet's error, such as #VALUE!."""
        if len(row) < self._least or sum(map(is_number, row[:20])) < 2:
            return True
        if _ERROR_CELL.fullmatch(row[0].strip()[:40]):
            return False
        self._fault("comment", f"line {self.line}")
        return True

    def _padded(self, row: list[str]) -> list[str]:
        return row + [""] * (self._width - len(row))

    def _number(self, cell: str, column: Column) -> float:
        try:
            return float(cell) if self._mark == "." else parse_number(cell, ",")
        except ValueError:
            pass
        try:
            return parse_number(cell, self._mark)
        except ValueError:
            if cell.strip().casefold() not in _NO_VALUE:
                self._fault("cell", f"line {self.line}, column {column.header!r}: {cell[:40]!r}")
            return math.nan

    def _fault(self, kind: str, example: str) -> None:
        count, first = self._faults.get(kind, (0, example))
        self._faults[kind] = (count + 1, first)
