"""Check each key and value by itself against the declarations."""

import difflib
import math
from collections.abc import Iterator, Mapping
from itertools import islice
from numbers import Real
from typing import Any

from multicbf_ros.flight.config.parameters import (
    MOST_CORNERS,
    PARAMETERS,
    ZONE_PARAMETERS,
    ConfigError,
    Parameter,
    Range,
    as_float,
    declaration,
    show,
)

Values = dict[str, float | str]

_DEEPEST_KEY = 16  # levels; also ends a mapping that contains itself
_OWNED_BY_ROS = ("use_sim_time", "qos_overrides", "start_type_description_service")


def owned_by_ros(name: str) -> bool:
    """Whether ROS itself gives this parameter to every node."""
    return name.split(".")[0] in _OWNED_BY_ROS


def parse_values(mapping: Mapping[str, Any], removals: list[str] | None = None) -> Values:
    """Return nested or dotted settings as checked values by dotted name, less those of ROS.

    Given a list of `removals`, it adds to that each name of a fence or zone whose value is None.
    """
    if not isinstance(mapping, Mapping):
        raise ConfigError(f"the parameters are {show(mapping)}: give a mapping of names to values")
    values: Values = {}
    for name, value in _flatten(mapping, ()):
        if owned_by_ros(name):
            continue
        parameter = declaration(name)
        if removals is not None and value is None and _is_outline(name):
            removals.append(name)
            continue
        if parameter is None:
            label = name if name.isprintable() and len(name) < 100 else show(name)
            raise ConfigError(f"{label} = {show(value)} is not a parameter: {_key_fix(name)}")
        parsed = _parse(parameter, value)
        if values.setdefault(name, parsed) != parsed:
            raise ConfigError(
                f"{name} is given twice, as {show(values[name])} and {show(parsed)}: keep one"
            )
    return values


def _is_outline(name: str) -> bool:
    """Whether a name is that of the fence or a zone, or of a part of one."""
    names = (name, f"{name}.polygon", f"{name}.radius")
    return name.startswith(("fence", "keep_out.")) and any(map(declaration, names))


def _flatten(mapping: Mapping[Any, Any], path: tuple[str, ...]) -> Iterator[tuple[str, object]]:
    for key, value in mapping.items():
        if isinstance(value, Mapping) and len(path) < _DEEPEST_KEY:
            yield from _flatten(value, (*path, str(key)))
        else:
            yield ".".join((*path, str(key))), value


def _key_fix(name: str) -> str:
    parts = name.split(".")
    if "ros__parameters" in parts:
        return "give only what stands under ros__parameters, once"
    if parts[0] == "keep_out":
        return (
            "give each zone a name of up to 64 characters with no dot, and under it either polygon "
            "or circle with x, y and radius, as in keep_out.pillar.circle.radius. A zone reaches "
            "from floor to ceiling"
        )
    members = [known for known in PARAMETERS if known.startswith(f"{name}.")]
    if members:
        return f"it is a group, so give its members by name, such as {' and '.join(members[:2])}"
    if parts[0] == "box" and parts[1:2] == ["yaw"]:
        return "no mode bounds yaw, so remove it"
    if ".".join(parts[:-1]) in PARAMETERS:
        return f"give {'.'.join(parts[:-1])} a single value"
    return f"did you mean {_nearest_key(name[:100].lower())}? Otherwise remove it"


def _nearest_key(name: str) -> str:
    def likeness(known: str) -> float:
        # The last part counts by itself too: wrong indentation moves a key to another group.
        pairs = ((name, known), (name.rpartition(".")[2], known.rpartition(".")[2]))
        return sum(difflib.SequenceMatcher(None, *pair).ratio() for pair in pairs)

    return max([*PARAMETERS, *ZONE_PARAMETERS], key=likeness)


def _parse(parameter: Parameter, value: object) -> float | str:
    if parameter.type is bool:
        if not isinstance(value, bool):
            raise ConfigError(f"{parameter.name} = {show(value)} is no choice: write true or false")
        return value
    if parameter.name.endswith(".polygon") and not isinstance(value, str):
        return _polygon_text(parameter.name, value)
    if parameter.range is None:
        return _parse_text(parameter, value)
    setting = f"{parameter.name} = {show(value)}"
    if isinstance(value, bool) or not isinstance(value, Real):
        style = ", with a decimal point and no quotes or unit" if isinstance(value, str) else ""
        raise ConfigError(f"{setting} is not a number: write one number in {parameter.unit}{style}")
    number = as_float(value)
    if number not in parameter.range:
        fix = _number_fix(parameter.unit, parameter.range, number)
        raise ConfigError(f"{setting} is outside {parameter.range}: {fix}")
    return number


def _polygon_text(name: str, corners: Any) -> str:
    """A Python program may give the corners as pairs of numbers, which a ROS parameter cannot."""
    try:
        pairs = [[float(x), float(y)] for x, y in islice(corners, MOST_CORNERS + 2)]
    except (TypeError, ValueError, OverflowError):
        raise ConfigError(
            f"{name} = {show(corners)} is not a list of corners: write it as text in quotes, "
            'such as "[[0, 0], [6, 0], [3, 5]]"'
        ) from None
    return str(pairs)


def _number_fix(unit: str, allowed: Range, number: float) -> str:
    if math.isfinite(number):
        if unit.startswith("rad") and abs(number) >= 2 and math.radians(number) in allowed:
            return f"angles are in radians; for {number:g} degrees write {math.radians(number):.3g}"
        if unit == "s" and number / 1000 in allowed:
            return f"times are in seconds; for {number:g} ms write {number / 1000:g}"
        if allowed.high == 0:
            return f"write a negative number, such as {-number if -number in allowed else -1:g}"
    radians = " (radians, not degrees)" if unit.startswith("rad") else ""
    return f"write a number of {unit}{radians} in that range"


def _parse_text(parameter: Parameter, value: object) -> str:
    setting = f"{parameter.name} = {show(value)}"
    if parameter.choices and not (isinstance(value, str) and value in parameter.choices):
        near = difflib.get_close_matches(show(value).lower(), parameter.choices, 1, 0.5)
        guess = f" (did you mean {near[0]}?)" if near else ""
        raise ConfigError(f"{setting} is not a choice: write one of {parameter.allowed}{guess}")
    if not isinstance(value, str):
        raise ConfigError(f"{setting} is not text: put it in quotes")
    return value
