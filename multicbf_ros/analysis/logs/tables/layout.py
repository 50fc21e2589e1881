"""Settle which columns of a table are read, and in what unit and axes, before reading any row."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.axes import ENU
from multicbf_ros.analysis.logs.bodies import choose_body
from multicbf_ros.analysis.logs.model import LogOptions, Reading
from multicbf_ros.analysis.logs.tables.cells import is_number
from multicbf_ros.analysis.logs.tables.columns import GROUPS, Column, choose_columns, scale_of
from multicbf_ros.analysis.logs.tables.mocap_exports import mocap_table
from multicbf_ros.analysis.logs.tables.table import Table, check_widths, find_table
from multicbf_ros.analysis.logs.tables.text import read_head
from multicbf_ros.analysis.logs.tables.tool_exports import with_export
from multicbf_ros.analysis.logs.tables.units import factor, known_units, split_unit

_OTHER_AXES = re.compile(r"(?<![a-z])(ned|north.east.down|y.up|z.down)(?![a-z])", re.IGNORECASE)
_OTHER_UNIT = re.compile(
    r"(units?\W+|positions? in |all in )((milli|centi)met(er|re)s?|[mc]m)\b", re.IGNORECASE
)
_NAMES_A_BODY = re.compile(
    r"id|name|((rigid.?)?body|drone|vehicle|robot|agent|uav|cf|object|child.frame)(.?(id|name))?",
    re.IGNORECASE,
)
_AXES_FLAGS = "say where its x, y and z point with --axes, such as enu, ned or y-up"
_OF_NO_BODY = ("time", "nanoseconds", "valid.xy", "valid.z")


@dataclass(frozen=True)
class Layout:
    """A table, and how to read it."""

    table: Table
    columns: dict[str, Column]  # by quantity; all of them numbers
    status: Column | None
    reading: Reading
    as_they_are: frozenset[str]  # the quantities that the user has named, and not asked to turn

    def axes_of(self, keys: Iterable[str]) -> str:
        """The axes that these quantities are turned from."""
        return ENU if self.as_they_are & set(keys) else self.reading.axes


def layout_of(path: Path, options: LogOptions, warnings: list[str]) -> Layout:
    """Raises InputError for all that the file leaves open and the options do not settle."""
    head, given = read_head(path), options.columns
    table = mocap_table(head, options) or with_export(find_table(head, given), options)
    export = table.export
    if not (table.named or given or any(column.meaning for column in table.columns)):
        raise InputError(
            "the file has no header; add a line such as t,x,y,z, or number the columns with "
            "--column time=1 --column x=2 --column y=3 --column z=4"
        )
    check_widths(table)
    placed_by_user = bool(set(GROUPS["position"]) & set(given))
    if placed_by_user and export.axes != ENU and not options.axes:
        table = replace(table, columns=[_without_state(column) for column in table.columns])
    columns = choose_columns(table.columns, given, warnings, timed=export.frame_rate > 0)
    status = columns.pop("status", None)
    if not export.subject:
        _choose_rows(table, columns["x"], options.body)
    if options.unit:
        _apply_unit(columns, options)
    for key, column in columns.items():
        scale_of(key, column)  # An unknown unit is refused before a long read.

    reading = Reading(export.name, export.subject, columns["x"].unit or "m", export.axes)
    reading.unit_known = bool(columns["x"].unit) or export.axes_known
    reading.axes_known, reading.rival_axes = export.axes_known, export.rival_axes
    if options.axes:
        reading.axes, reading.axes_known = options.axes, True
    elif placed_by_user and export.axes != ENU:
        reading.axes, reading.axes_known = ENU, False
        # Naming the export's own z for z leaves it the wrong way up, unless the export was changed.
        if columns["z"].header.casefold().endswith(("z", "[2]")):
            reading.rival_axes = export.axes
            warnings.append(
                f"Columns named with --column are not turned, but z is not up in {export.name}. "
                "Leave them out, or add --axes, to have them turned."
            )
    _refuse_open(table, columns, options, placed_by_user)
    return Layout(table, columns, status, reading, frozenset(() if options.axes else given))


def _choose_rows(table: Table, position: Column, wanted: str) -> None:
    """Where a column names the vehicle of each row, and several take turns, keep to one."""
    for column in table.columns:
        if _NAMES_A_BODY.fullmatch(column.name):
            rows = [row for row in table.sample if len(row) > max(column.place, position.place)]
            names = [row[column.place].strip() for row in rows if is_number(row[position.place])]
            bodies = dict.fromkeys(names)
            if len(list(groupby(names))) >= 2 * len(bodies) > 2:
                table.export.subject = body = choose_body(bodies, wanted)
                table.export.only = (column.place, body)
                return
    if wanted:
        raise InputError("--body chooses among an export's bodies; name these with --column")


def _without_state(column: Column) -> Column:
    """Beside a position that is not turned, the export's other states would be in other axes."""
    return column if column.meaning in (None, *_OF_NO_BODY) else column._replace(meaning="")


def _apply_unit(columns: dict[str, Column], options: LogOptions) -> None:
    if factor(options.unit, "length") is None:
        raise InputError(f"--unit knows {known_units('length')}, but not {options.unit!r}")
    for key, column in columns.items():
        if key in GROUPS["position"] and not split_unit(options.columns.get(key, ""))[1]:
            columns[key] = column._replace(unit=options.unit)
        elif key in GROUPS["velocity"] + GROUPS["twist"] and not column.unit:
            columns[key] = column._replace(unit=f"{options.unit}/s")


def _refuse_open(
    table: Table, columns: dict[str, Column], options: LogOptions, placed_by_user: bool
) -> None:
    """What the export leaves open, and what a plain table's titles say against ENU in metres."""
    export = table.export
    open_axes, open_unit = ("", "") if placed_by_user else (export.open_axes, export.open_unit)
    if all(column.meaning is None for column in table.columns):
        titles = "\n".join(table.head.lines[: max(table.first_line - table.named, 0)])
        if found := _OTHER_AXES.search(f"{titles}\n{columns['z'].header}"):
            open_axes = f"the file says {found[0]!r}, and a plain table is read as east-north-up"
        if found := _OTHER_UNIT.search(titles):
            open_unit = f"the file says {found[0]!r}, and its columns have no unit"
    if open_axes and not options.axes:
        raise InputError(f"{open_axes}; {_AXES_FLAGS}")
    if open_unit and not columns["x"].unit:
        raise InputError(f"{open_unit}; state it with --unit m, cm or mm")
