"""Find the columns of a table that hold the time, the state and the commands."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.model import COMMAND_PARTS
from multicbf_ros.analysis.logs.roles import ROLE_WORDS, Candidate, assign_roles, role_of, words
from multicbf_ros.analysis.logs.tables.units import LONGEST_NAME, factor, known_units, split_unit


class Column(NamedTuple):
    """One column of a table."""

    place: int  # from 0
    header: str  # as written
    name: str  # without the unit
    unit: str  # empty when the file gives none
    meaning: str | None = None  # the quantity, where the export defines it; "" for none of ours


FRAMES = "frames"  # the unit of a time that counts the export's frames


def _per_axis(key: str, names: str, axes: str = "xyz") -> dict[str, str]:
    return {key.replace("#", axis): names.replace("#", axis) for axis in axes}


# Quantity -> its usual names, in lower case and without punctuation.
_STATE_NAMES = {
    "time": "t time timestamp stamp timestamps times elapsed elapsedtime simtime sec secs seconds "
    "stampsec stampsecs datetime timeboot timesec",
    "nanoseconds": "nanosec nsec nsecs stampnanosec stampnsecs",
    **_per_axis("#", "# p# t# pos# #pos position# #position translation# prsr# stateestimate#"),
    **_per_axis("v#", "v# vel# #vel velocity# #velocity #dot vrsr# stateestimatev#"),
    **_per_axis("twist.#", "twistlinear#"),
    **_per_axis("q#", "q# quat# quaternion# orientation# ori# rotation# qrs# #quat", "xyzw"),
    **_per_axis("w#", "w# omega# angvel# angularvel# angularvelocity# rate# twistangular#"),
    "roll": "roll phi",
    "pitch": "pitch theta",
    "yaw": "yaw psi",
    "status": "status filterstatus",
}
_COMMAND_NAMES = {
    **_per_axis("a#", "a# acc# accel# acceleration# #acc #accel #ddot accellinear# u#"),
    **_per_axis("v#", "v# vel# velocity# twistlinear# vellinear#"),
    **_per_axis("m#", "m# moment# torque# tau#"),
    "thrust": "thrust f fz forcez force",
}
GROUPS = {
    "position": ("x", "y", "z"),
    "velocity": ("vx", "vy", "vz"),
    "twist": ("twist.x", "twist.y", "twist.z"),
    "quaternion": ("qx", "qy", "qz", "qw"),
    "angles": ("roll", "pitch", "yaw"),
    "rates": ("wx", "wy", "wz"),
}
_REQUIRED = ("time", *GROUPS["position"])
_DIMENSIONS = {
    "time": ("time",),
    "length": GROUPS["position"],
    "speed": GROUPS["velocity"] + GROUPS["twist"],
    "angle": GROUPS["angles"],
    "rate": GROUPS["rates"],
    "acceleration": COMMAND_PARTS["accel"],
    "force": ("thrust",),
    "moment": ("mx", "my", "mz"),
}
_MEASURED_WORDS = {"vicon", "mocap", "est", "meas", "measured", "true", "gt", "world", "enu"}
_OWNER_WORDS = _MEASURED_WORDS | {"drone", "uav", "robot", "vehicle", "odom", "pose", "state"}
_CLOCK_WORDS = {"ts", "time", "epoch"}
_LAST_RESORT = 2  # the rank of a name that counts only where no usual one is present
_ROLES = ("nominal", "safe")
COMMAND_KINDS = {kind: COMMAND_PARTS[kind] for kind in ("accel", "wrench", "velocity")}
_VAGUE_COMMANDS = {name.format(axis) for name in ("cmd{}", "{}cmd", "command{}") for axis in "xyz"}
_QUANTITIES = [*_STATE_NAMES, *(f"{role}.{part}" for role in _ROLES for part in _COMMAND_NAMES)]
_ANY_ROLE_WORD = set().union(*ROLE_WORDS.values())
_STATE_BY_NAME = {name: key for key, names in _STATE_NAMES.items() for name in names.split()}
_COMMAND_BY_NAME = {name: key for key, names in _COMMAND_NAMES.items() for name in names.split()}


def header_score(cells: Sequence[str], given: Mapping[str, str]) -> int:
    """How many cells of a row are names that we look for."""
    wanted = {_squeezed(split_unit(name)[0]) for name in given.values()} - {""}
    texts = {cell.strip() for cell in cells if len(cell) <= LONGEST_NAME}
    names = [split_unit(text)[0] for text in texts if any(map(str.isalpha, text))]
    return sum(bool(_state_quantity(name)) or _squeezed(name) in wanted for name in names)


def groups_named(columns: Sequence[Column]) -> set[str]:
    """The keys of GROUPS of which these columns name a part."""
    keys = {found[0] for each in columns if (found := _state_quantity(each.name))}
    return {group for group, parts in GROUPS.items() if keys & set(parts)}


def choose_columns(
    columns: Sequence[Column], given: Mapping[str, str], warnings: list[str], timed: bool = False
) -> dict[str, Column]:
    """A column for each quantity that has one. An empty name in `given` means: use none.

    A table that is `timed` by its frame rate needs no column for the time.
    """
    mapped = {key: _look_up(key, name, columns) for key, name in given.items()}
    chosen = {key: column for key, column in mapped.items() if column}
    taken = {column.place for column in chosen.values()}
    free = [column for column in columns if column.place not in taken]
    found: dict[str, dict[int, list[Column]]] = {}
    for column in free:
        match = _state_quantity(column.name) if column.meaning is None else (column.meaning, 0)
        if match and match[0] and not _false_unit(match[0], column):
            found.setdefault(match[0], {}).setdefault(match[1], []).append(column)
    dispensable = {"status", "nanoseconds", *GROUPS["rates"]}
    if "qw" in found or "qw" in chosen:
        dispensable.update(GROUPS["angles"])
    for key, ranked in found.items():
        rivals = ranked[min(ranked)]
        spare = key in dispensable or (min(ranked) == _LAST_RESORT and key not in _REQUIRED)
        if key in mapped or (len(rivals) > 1 and spare):
            continue
        if len(rivals) > 1:
            names = " and ".join(f"{each.header!r} (column {each.place + 1})" for each in rivals)
            raise InputError(f"{key} could be any of {names}; choose with --column {key}=NAME")
        chosen[key] = rivals[0]
    if missing := [key for key in _REQUIRED[timed:] if key not in chosen]:
        raise InputError(
            f"no column for {', '.join(missing)}; map it with --column {missing[0]}=NAME. "
            f"The columns are: {_listed(columns)}"
        )
    _check_groups(chosen, columns, mapped, warnings)
    unknown = [column for column in free if column.meaning is None]
    return chosen | _command_columns(unknown, mapped, warnings)


def scale_of(key: str, column: Column) -> float:
    """The factor from a column's unit to SI."""
    dimension = _dimension(key)
    scale = factor(column.unit, dimension) if column.unit not in ("", FRAMES) else 1.0
    if scale is None:
        raise InputError(
            f"column {column.header!r} is in {column.unit!r}, which is not a known unit of "
            f"{dimension} ({known_units(dimension)}); state one with "
            f"--column '{key}={column.name} [UNIT]'"
        )
    return scale


def _dimension(key: str) -> str:
    part = key.removeprefix("nominal.").removeprefix("safe.")
    return next((name for name, keys in _DIMENSIONS.items() if part in keys), "none")


def _false_unit(key: str, column: Column) -> bool:
    """Whether the end of the name only looks like a unit: x_min is not x in minutes."""
    return column.header.endswith(f"_{column.unit}") and not factor(column.unit, _dimension(key))


def _squeezed(name: str) -> str:
    return "".join(words(name))


def _state_quantity(name: str) -> tuple[str, int] | None:
    """The quantity and a rank: a whole name beats the end of one, as in /odom/.../position/x."""
    parts = words(name)
    if len(name) > LONGEST_NAME or _ANY_ROLE_WORD & set(parts) - {"filtered"}:
        return None
    for start in range(len(parts)):
        ending = "".join(parts[start:])
        distinct = len(ending) > 3 and (start < len(parts) - 1 or ending == "stamp")
        if ending in _STATE_BY_NAME and (start == 0 or distinct):
            return _STATE_BY_NAME[ending], min(start, 1)
    if len(parts) > 1 and parts[-1] in _MEASURED_WORDS:
        found = _state_quantity(" ".join(parts[:-1]))
        return (found[0], max(found[1], 1)) if found else None
    if parts and parts[0] in _OWNER_WORDS and (key := _STATE_BY_NAME.get("".join(parts[1:]))):
        return key, _LAST_RESORT
    return ("time", _LAST_RESORT) if parts and parts[-1] in _CLOCK_WORDS else None


def _look_up(key: str, name: str, columns: Sequence[Column]) -> Column | None:
    if key not in _QUANTITIES:
        raise InputError(f"--column does not know {key!r}; it knows {', '.join(_QUANTITIES)}")
    if not name:
        return None
    bare, unit = split_unit(name)
    exact = [each for each in columns if each.header == name]
    found = (
        exact
        or [each for each in columns if _squeezed(each.header) == _squeezed(name)]
        or [each for each in columns if _squeezed(each.name) == _squeezed(bare)]
        or [each for each in columns if _squeezed(each.header) == _squeezed(bare)]
        or [each for each in columns if str(each.place + 1) == bare]
    )
    if len(found) != 1:
        raise InputError(
            f"--column {key}={name} matches {len(found)} columns; give a name or a number from 1. "
            f"The columns are: {_listed(columns)}"
        )
    return found[0]._replace(unit=unit or found[0].unit)


def _check_groups(
    chosen: dict[str, Column],
    columns: Sequence[Column],
    mapped: Mapping[str, Column | None],
    warnings: list[str],
) -> None:
    """Drop the optional groups that are incomplete."""
    numbered = [
        each.header
        for each in columns
        if _squeezed(each.name).rstrip("01234") in ("q", "quat", "quaternion", "orientation")
        and each.meaning is None
    ]
    if len(numbered) >= 4 and "qw" not in chosen and "qw" not in mapped:
        raise InputError(
            f"the quaternion {', '.join(numbered)} does not say whether w is first or last; "
            "map its order with --column qw=NAME --column qx=NAME --column qy=NAME --column qz=NAME"
        )
    for group, keys in GROUPS.items():
        missing = [key for key in keys if key not in chosen]
        spare = group == "angles" and "qw" in chosen
        if missing and len(missing) < len(keys) and not spare and not set(missing) & set(mapped):
            warnings.append(f"No column for {', '.join(missing)}, so the {group} was ignored.")
        for key in keys if missing or spare else ():
            chosen.pop(key, None)


def _command_part(name: str) -> str | None:
    parts = words(name)
    rest = [word for word in parts if word not in _ANY_ROLE_WORD]
    if len(name) > LONGEST_NAME:
        return None
    if not role_of(name):
        part = _COMMAND_BY_NAME.get("".join(parts))
        return None if part in COMMAND_PARTS["velocity"] else part
    if rest in (["x"], ["y"], ["z"]):
        # safe_x is an acceleration, but target_x is a position.
        return f"a{rest[0]}" if {"safe", "nominal", "nom", "u"} & set(parts) else None
    endings = ("".join(rest[start:]) for start in range(max(1, len(rest) - 1)))
    return next((_COMMAND_BY_NAME[end] for end in endings if end in _COMMAND_BY_NAME), None)


def _command_columns(
    free: Sequence[Column], mapped: Mapping[str, Column | None], warnings: list[str]
) -> dict[str, Column]:
    fixed: dict[str, Candidate | None] = {}
    for role in _ROLES:
        named = {key.removeprefix(f"{role}.") for key in mapped if key.startswith(f"{role}.")}
        used = {part for part in named if mapped[f"{role}.{part}"]}
        kinds = [kind for kind, parts in COMMAND_KINDS.items() if used == set(parts)]
        if used and not kinds:
            wanted = "; or ".join(", ".join(parts) for parts in COMMAND_KINDS.values())
            raise InputError(f"map every part of the {role} command: {wanted}")
        if named:
            fixed[role] = Candidate("", kinds[0], role) if kinds else None
    families: dict[tuple[str, str], dict[str, list[Column]]] = {}
    for column in free:
        if part := _command_part(column.name):
            kind = next(kind for kind, parts in COMMAND_KINDS.items() if part in parts)
            family = families.setdefault((role_of(column.name), kind), {})
            family.setdefault(part, []).append(column)
    groups: dict[Candidate, tuple[Column, ...]] = {}
    for (role, kind), family in families.items():
        missing = [part for part in COMMAND_PARTS[kind] if part not in family]
        if missing and role:
            warnings.append(f"A {kind} command has no column for {', '.join(missing)}: ignored.")
        for group in zip(*(family.get(part, []) for part in COMMAND_PARTS[kind]), strict=False):
            groups[Candidate(f"({_listed(group)})", kind, role)] = group
    roles = assign_roles(list(groups), fixed, "choose with --column {role}.ax=NAME and so on")
    vague = [each for each in free if _squeezed(each.name) in _VAGUE_COMMANDS]
    if vague and not roles:
        warnings.append(
            f"{_listed(vague)} could be positions, velocities or accelerations, and were ignored. "
            f"For accelerations: --column 'nominal.ax={vague[0].header}' and so on."
        )
    return {
        f"{role}.{part}": column
        for role, candidate in roles.items()
        if candidate in groups
        for part, column in zip(COMMAND_PARTS[candidate.kind], groups[candidate], strict=True)
    }


def _listed(columns: Sequence[Column]) -> str:
    headers = [column.header[:60] for column in columns if column.header]
    return ", ".join(headers[:60]) + (", ..." if len(headers) > 60 else "")
