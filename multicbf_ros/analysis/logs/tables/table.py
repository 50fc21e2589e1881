"""Where the rows of a table start, what its columns are called, and who wrote it."""

import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from scipy.spatial.transform import Rotation

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.axes import ENU
from multicbf_ros.analysis.logs.model import Floats
from multicbf_ros.analysis.logs.tables.cells import is_number
from multicbf_ros.analysis.logs.tables.columns import Column, groups_named, header_score
from multicbf_ros.analysis.logs.tables.text import (
    HEAD_LINES,
    Head,
    cells_of,
    header_cells,
    is_binary,
)
from multicbf_ros.analysis.logs.tables.units import bare_unit, is_unit, split_unit

_SEPARATORS = ",;\t| "
_WIDEST = 2000  # cells of a line that are looked at to find the header


@dataclass
class Export:
    """What the program that wrote a table defines about it. The defaults are a plain table's."""

    name: str = "a plain table"
    subject: str = ""  # the body that was taken for the vehicle
    axes: str = ENU
    axes_known: bool = False  # False: the program's default, which its user may have changed
    rival_axes: str = ""  # as usual as `axes`, where the file does not say
    open_axes: str = ""  # why the axes cannot be told at all
    open_unit: str = ""  # likewise
    time_unit: str = ""
    frame_rate: float = 0.0  # Hz, for a time in frames; with no such column, each line is one
    attitude: Callable[[Floats], Rotation] | None = None  # from the columns turn0, turn1 and so on
    twist_frame: str = ""  # empty: the user's
    zero_is_lost: bool = False  # whether a body that is not tracked has all its values zero
    sections: tuple[str, ...] = ()  # first cells with which other data begins
    only: tuple[int, str] | None = None  # a column, and its text in the vehicle's rows


@dataclass
class Table:
    """Where the data of a file starts, and how it is written."""

    head: Head
    separator: str
    columns: list[Column]
    first_line: int  # of data, from 0
    export: Export = field(default_factory=Export)
    named: bool = True  # False without a header: the columns are known by their numbers

    @property
    def sample(self) -> list[list[str]]:
        """The first rows below the header."""
        rows = (cells_of(line, self.separator) for line in self.head.lines[self.first_line :])
        return [row for row in rows if any(row) and not row[0].startswith("#")]

    @property
    def usual_width(self) -> int:
        """The cells that most of the first rows have."""
        widths = Counter(map(len, self.sample))
        return widths.most_common(1)[0][0] if widths else len(self.columns)


def find_table(head: Head, given: Mapping[str, str]) -> Table:
    """Find the header: the line, and the separator, that give the most known names."""
    lines = head.lines
    best, number, separator = (0, False), 0, ","
    for index, line in enumerate(lines):
        for each in _SEPARATORS:
            cells = header_cells(line, each)
            score = min(header_score(cells[:_WIDEST], given), 4)
            # A title may mention x, y and z too, but no table of that width follows it.
            rank = (score, score > 0 and _fits(cells, lines[index + 1 : index + 5], each))
            if score and (rank[1], rank[0]) > (best[1], best[0]):
                best, number, separator = rank, index, each
        if best == (4, True):
            break
    if not best[1]:
        _refuse_other_files("\n".join(lines))
    if not best[1] and best[0] < 3:
        data, separator = _first_numbers(lines) or (number + 1, separator if best[0] else "")
        if not separator:
            raise InputError(
                "this is neither a ROS 2 bag nor a table: no header with time and position, "
                f"such as t,x,y,z, in its first {HEAD_LINES} lines"
            )
        above = [index for index in range(data) if lines[index].strip()]
        width = len(cells_of(lines[data], separator)) if data < len(lines) else 0
        if not above or len(header_cells(lines[above[-1]], separator)) < width - 1:
            numbered = [Column(place, str(place + 1), "", "") for place in range(width)]
            return Table(head, separator, numbered, data, named=False)
        number = above[-1]
    return _below_header(head, number, separator)


def check_widths(table: Table) -> None:
    """Rows may stop short of the header's last names, but not in the middle of a vector."""
    width = table.usual_width
    if groups_named(table.columns[:width]) & groups_named(table.columns[width:]):
        raise InputError(
            f"the header has {len(table.columns)} names and the rows have {width} cells, so the "
            "names cannot be matched to the columns; mend the header"
        )


def _below_header(head: Head, number: int, separator: str) -> Table:
    headers = header_cells(head.lines[number], separator)
    columns = [Column(place, cell, *split_unit(cell)) for place, cell in enumerate(headers)]
    filled = (
        index
        for index in range(number + 1, len(head.lines))
        if any(cells_of(head.lines[index], separator))
    )
    first = next(filled, None)
    if first is None or not _is_units_row(units := header_cells(head.lines[first], separator)):
        return Table(head, separator, columns, number + 1)
    for column, unit in zip(columns, units, strict=False):
        columns[column.place] = column._replace(unit=column.unit or bare_unit(unit))
    return Table(head, separator, columns, first + 1)


def _fits(header: list[str], lines: list[str], separator: str) -> bool:
    """Whether one of the lines is a row of numbers for this header."""
    rows = [cells_of(line, separator) for line in lines]
    return any(abs(len(row) - len(header)) <= 1 and _numbers_in(row) > 1 for row in rows)


def _numbers_in(row: list[str]) -> int:
    return sum(map(is_number, row[:_WIDEST]))


def _refuse_other_files(text: str) -> None:
    """Name the files that are given by mistake, and in which stray words pass for a header."""
    if is_binary(text):
        raise InputError(
            "this binary file is no bag, ULog, ArduPilot log or table of text; export it as CSV"
        )
    if "ros__parameters" in text:
        raise InputError("this is a parameter file; give it with --config, after the log")
    if re.search(r"^(header|transforms|timestamp):.*\n[- ]*\w+:|^\w+:.*\n---$", text, re.MULTILINE):
        raise InputError(
            "this is YAML, as `ros2 topic echo` prints it, and not a table; echo the topic with "
            "--csv, or record it with `ros2 bag record`"
        )


def _first_numbers(lines: list[str]) -> tuple[int, str] | None:
    """The first line of data, and its separator."""
    for index, line in enumerate(lines):
        for separator in ";\t|, ":
            if not line.lstrip().startswith("#") and _numbers_in(cells_of(line, separator)) >= 4:
                return index, separator
    return None


def _is_units_row(cells: list[str]) -> bool:
    numbers = [cell for cell in cells[:_WIDEST] if is_number(cell) and cell != "1"]
    return not numbers and any(is_unit(bare_unit(cell[:40])) for cell in cells[:_WIDEST])
