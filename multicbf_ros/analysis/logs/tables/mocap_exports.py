"""The exports of motion-capture software, whose headers run over several lines.

Each gives the columns of one body their meaning, and every position column its unit.
"""

import math
import re
from collections.abc import Callable, Mapping, Sequence

from scipy.spatial.transform import Rotation

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.axes import Y_UP
from multicbf_ros.analysis.logs.bodies import choose_body
from multicbf_ros.analysis.logs.model import Floats, LogOptions
from multicbf_ros.analysis.logs.tables.cells import is_number, parse_number
from multicbf_ros.analysis.logs.tables.columns import FRAMES, Column
from multicbf_ros.analysis.logs.tables.table import Export, Table
from multicbf_ros.analysis.logs.tables.text import Head, cells_of

Body = dict[str, int]  # quantity -> place of its column

_VICON_SECTIONS = ("Objects", "Segments", "Trajectories", "Devices", "Joints", "Model Outputs")
_QUALISYS_BODY = (
    "X",
    "Y",
    "Z",
    "Roll",
    "Pitch",
    "Yaw",
    "Residual",
    *map("Rot[{}]".format, range(9)),
)


def mocap_table(head: Head, options: LogOptions) -> Table | None:
    """The table, if Motive, Vicon or Qualisys wrote it. A spreadsheet may have saved it since."""
    for separator in ",;\t":
        rows = [cells_of(line, separator) or [""] for line in head.lines]
        for recognise in (_motive, _vicon, _qualisys):
            if found := recognise(rows, options):
                return Table(head, separator, *found)
    return None


def _motive(rows: list[list[str]], options: LogOptions) -> tuple[list[Column], int, Export] | None:
    """Right-handed with y up. Line 1 has the unit; a line each has the type, name and part."""
    labels = [[cell.casefold() for cell in row[:2]] for row in rows]
    marks = {"format version", "length units"}
    facts = next((row for row in rows if marks & set(map(str.casefold, row[::2]))), [])
    starts = [["frame", "time (seconds)"], *[["frame", "time"]] * bool(facts)]
    number = next((index for index, label in enumerate(labels) if label in starts), None)
    if number is None or not (facts or ["", "type"] in labels or rows[number][2:5] == list("XYZ")):
        return None
    header = rows[number]
    fact = dict(zip(map(str.casefold, facts[::2]), facts[1::2], strict=False))

    def line(*words: str) -> list[str]:
        above = (row for row in rows[:number] if row is not facts)
        found = (row for row in above if set(words) & set(map(str.casefold, row)))
        return (next(found, []) + [""] * len(header))[: len(header)]

    kinds, names, parts = line("type"), line("name"), line("position", "rotation")
    order = fact.get("rotation type", "").upper()
    euler = sorted(order) == list("XYZ")
    if not any(parts):  # With its header switched off, a rigid body still starts with X, Y, Z, W.
        turned = 4 * (header[2:6] == list("XYZW"))
        parts = (["", "", *["Rotation"] * turned] + ["Position"] * len(header))[: len(header)]
    bodies: dict[str, Body] = {}
    name = ""
    columns = [Column(0, header[0], header[0], "", ""), Column(1, header[1], "Time", "s", "time")]
    for place in range(2, len(header)):
        axis, part = header[place].casefold(), parts[place].casefold()
        unit = fact.get("length units", "") if part == "position" else ""
        columns.append(Column(place, header[place], header[place], unit, ""))
        if axis in list("xyzw") and part in ("position", "rotation"):
            key = axis if part == "position" else f"q{axis}"
            if part == "rotation" and euler:
                key = f"turn{order.find(axis.upper())}"
            if not bodies or names[place] != names[place - 1] or key in bodies[name]:
                name = names[place] or "unnamed"
                name += f" (column {place + 1})" * (name in bodies)
            bodies.setdefault(name, {})[key] = place
    rigid = [
        name
        for name, body in bodies.items()
        if kinds[min(body.values())].casefold() == "rigid body"
    ]
    export = Export("a Motive export", _choose(bodies, rigid, columns, options), Y_UP)
    if euler:
        export.attitude = lambda angles: Rotation.from_euler(order, angles, degrees=True)
    if "length units" not in fact:
        export.open_unit = "this Motive export lacks the first line, which gives its unit"
    if fact.get("coordinate space", "").casefold() == "local":
        export.open_axes = (
            "this Motive export is in local coordinates, which need not be the room's"
        )
    return columns, number + 1, export


def _vicon(rows: list[list[str]], options: LogOptions) -> tuple[list[Column], int, Export] | None:
    """Right-handed with z up. The lines: section, frame rate, objects, parts, units."""
    starts = (
        index
        for index, row in enumerate(rows[:-1])
        if [cell.casefold() for cell in row[:2]] == ["frame", "sub frame"]
    )
    number = next(starts, None)
    if number is None:
        return None
    header = rows[number]
    parts = [cell.upper() for cell in header]
    has_units = not is_number(rows[number + 1][0])
    names, units = (
        (row + [""] * len(header))[: len(header)]
        for row in (rows[number - 1] if number else [], rows[number + 1] if has_units else [])
    )
    lone = (row[0] for row in reversed(rows[:number]) if not any(row[1:]))
    rate = next(filter(None, map(_rate, lone)), 0.0)
    columns = [
        Column(
            place, cell, cell, "mm" if parts[place] in ("TX", "TY", "TZ") and not unit else unit, ""
        )
        for place, (cell, unit) in enumerate(zip(header, units, strict=True))
    ]
    columns[0] = columns[0]._replace(unit=FRAMES, meaning="time")
    keys = dict(zip(("TX", "TY", "TZ", "X", "Y", "Z"), "xyzxyz", strict=True))
    keys |= {f"R{axis}": f"turn{index}" for index, axis in enumerate("XYZW")}
    bodies: dict[str, Body] = {}
    titles: dict[str, str] = {}
    name = "unnamed"
    for place in range(2, len(header)):
        if names[place]:
            name = re.sub(r"^Global Angle( ?\(.*?\))? ", "", names[place][:200])
            titles.setdefault(name, names[place])
        if parts[place] in keys:
            if name == "unnamed" and keys[parts[place]] in bodies.get(name, {}):
                name = f"column {place + 1}"
            bodies.setdefault(name, {}).setdefault(keys[parts[place]], place)
    subject = _choose(bodies, [], columns, options)
    export = Export("a Vicon export", subject, frame_rate=rate, sections=_VICON_SECTIONS)
    if turns := [each for each in columns if (each.meaning or "").startswith("turn")]:
        scale = math.pi / 180 if turns[0].unit.casefold().startswith("deg") else 1.0
        export.attitude = _vicon_attitude(len(turns), titles.get(subject, ""), scale)
    return columns, number + 1 + has_units, export


def _vicon_attitude(parts: int, title: str, scale: float) -> Callable[[Floats], Rotation]:
    if parts == 4:
        return Rotation.from_quat
    if "euler" in title.casefold():
        return lambda angles: Rotation.from_euler("XYZ", scale * angles)
    return lambda helical: Rotation.from_rotvec(scale * helical)


def _qualisys(
    rows: list[list[str]], options: LogOptions
) -> tuple[list[Column], int, Export] | None:
    """Millimetres; the up axis is chosen in calibration. Frame, time and names are optional."""
    facts = {row[0]: [cell for cell in row[1:] if cell] for row in reversed(rows)}
    names = facts.get("BODY_NAMES") or facts.get("MARKER_NAMES")
    first = next((index for index, row in enumerate(rows) if is_number(row[0])), None)
    if not (names and first and "FREQUENCY" in facts):
        return None
    parts = _QUALISYS_BODY if "BODY_NAMES" in facts else _QUALISYS_BODY[:3]
    above = next(row for row in reversed(rows[:first]) if any(row))
    if any(cell.endswith(" X") or cell == "X" for cell in above):
        header = above
    else:
        header = _qualisys_header(rows[first], names, parts)
    columns = [Column(place, cell, cell, "", "") for place, cell in enumerate(header)]
    bodies: dict[str, Body] = {}
    for place, cell in enumerate(header):
        part = cell.rpartition(" ")[2]
        if part == "X":
            bodies[names[len(bodies)] if len(bodies) < len(names) else f"column {place + 1}"] = {}
        if cell == "Time":
            columns[place] = columns[place]._replace(unit="s", meaning="time")
        elif bodies and part in _QUALISYS_BODY[:3]:
            columns[place] = columns[place]._replace(unit="mm")
            next(reversed(bodies.values()))[part.lower()] = place
        elif bodies and part in _QUALISYS_BODY[7:]:  # The angles follow a convention of the user's.
            next(reversed(bodies.values()))[f"turn{part[4]}"] = place
    export = Export("a Qualisys export", _choose(bodies, [], columns, options), rival_axes=Y_UP)
    export.frame_rate, export.zero_is_lost = _rate([*facts["FREQUENCY"], ""][0]), True
    export.attitude = lambda matrix: Rotation.from_matrix(matrix.reshape(-1, 3, 3)).inv()
    if any(origin.casefold() != "global" for origin in facts.get("TRANSLATION_ORIGIN", [])):
        export.open_axes = "this Qualisys export is not relative to the global origin"
    return columns, first, export


def _qualisys_header(row: list[str], names: Sequence[str], parts: Sequence[str]) -> list[str]:
    """The names that the export would have given. An empty column follows each rigid body."""
    values = [f"{name} {part}" for name in names for part in parts]
    spare = sum(map(bool, row)) - len(values)
    if spare not in (0, 2):
        raise InputError(
            f"this Qualisys export has {spare + len(values)} values in a row, which does not fit "
            f"its {len(names)} bodies or markers; export it with the column header"
        )
    left = iter(["Frame", "Time"][:spare] + values)
    return [next(left) if cell else "" for cell in row]


def _choose(
    bodies: Mapping[str, Body], likely: Sequence[str], columns: list[Column], options: LogOptions
) -> str:
    """Give one body's columns their meaning, unless the user has named the position's."""
    if not options.body and {"x", "y", "z"} & set(options.columns):
        return ""
    placed = [name for name, body in bodies.items() if {"x", "y", "z"} <= set(body)]
    name = choose_body(placed, options.body, [each for each in likely if each in placed])
    for key, place in bodies[name].items():
        columns[place] = columns[place]._replace(meaning=key)
    return name


def _rate(cell: str) -> float:
    """Hz; zero if the cell holds none."""
    rate = parse_number(cell, ".") if is_number(cell) else 0.0
    return rate if 0 < rate < math.inf else 0.0
