"""Check each key and value by itself against the declarations."""

import difflib
import math
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

from multicbf_ros.flight.config.parameters import (
    PARAMETERS,
    ConfigError,
    Parameter,
    Range,
    as_float,
    show,
)

Values = dict[str, float | str]

_DEEPEST_KEY = 16  # levels; also ends a mapping that contains itself
_OWNED_BY_ROS = ("use_sim_time", "qos_overrides", "start_type_description_service")


def owned_by_ros(name: str) -> bool:
    """Whether ROS itself gives this parameter to every node."""
    return name.split(".")[0] in _OWNED_BY_ROS


def parse_values(mapping: Mapping[str, Any]) -> Values:
    """Return nested or dotted settings as checked values by dotted name, less those of ROS."""
    if not isinstance(mapping, Mapping):
        raise ConfigError(f"the parameters are {show(mapping)}: give a mapping of names to values")
    values: Values = {}
    for name, value in _flatten(mapping, ()):
        if owned_by_ros(name):
            continue
        if name not in PARAMETERS:
            label = name if name.isprintable() and len(name) < 100 else show(name)
            raise ConfigError(f"{label} = {show(value)} is not a parameter: {_key_fix(name)}")
        parsed = _parse(PARAMETERS[name], value)
        if values.setdefault(name, parsed) != parsed:
            raise ConfigError(
                f"{name} is given twice, as {show(values[name])} and {show(parsed)}: keep one"
            )
    return values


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

    return max(PARAMETERS, key=likeness)


def _parse(parameter: Parameter, value: object) -> float | str:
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
