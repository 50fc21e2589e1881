"""What parameters mean for one another: the defaults that depend on others, and the conflicts."""

import math
from collections.abc import Mapping
from typing import Any

from multicbf_ros.cage.box import Box
from multicbf_ros.commands.kinds import KINDS
from multicbf_ros.flight.config.parameters import (
    ANGLE_AXES,
    OUTPUTS,
    PAPER,
    PARAMETERS,
    ConfigError,
    show,
)

# For each mode: the outputs that it bounds, and its inputs and outputs with the default first.
_SERVED = {
    "reduced_order": {
        "box": ("x", "y", "z"),
        "input": tuple(name for name, kind in KINDS.items() if kind.inlet),
        "output": OUTPUTS,
    },
    "full_order": {"box": ("z", "roll", "pitch"), "input": ("wrench",), "output": ("wrench",)},
}
_ANGLE_MARGIN = 0.08  # rad


def closed_bounds(values: Mapping[str, Any]) -> dict[str, float]:
    """The bounds among `values` that are not open, with fence and zones, by dotted name."""
    return {
        name: value
        for name, value in values.items()
        if (name.startswith("box.") or _sizes_an_outline(name))
        and value not in (math.inf, -math.inf, "")
    }


def _sizes_an_outline(name: str) -> bool:
    return name.startswith(("fence.", "keep_out.")) and name.endswith((".polygon", ".radius"))


def resolve(given: Mapping[str, float | str]) -> dict[str, Any]:
    """Return every parameter's value, or raise ConfigError if those given do not fit together."""
    values: dict[str, Any] = {name: given.get(name, it.default) for name, it in PARAMETERS.items()}
    values |= given  # the zones
    _require_box_and_vehicle(values)
    _derive_defaults(values)
    _check_room_is_served(values)
    _check_mode(values)
    _check_kinds(values)
    _check_limits(values)
    for axis in Box._fields:
        _check_bounds(values, axis)
    return values


def has_jerk_limit(values: Mapping[str, Any]) -> bool:
    """Whether the commands pass through an acceleration target, which `max_jerk` may slow."""
    if values["mode"] == "full_order":
        return True
    return not KINDS[values["input"]].depth and values["output"] not in ("attitude", "rates")


def _setting(values: Mapping[str, Any], name: str) -> str:
    return f"{name} = {show(values[name])}"


def _require_box_and_vehicle(values: Mapping[str, Any]) -> None:
    if not closed_bounds(values):
        raise ConfigError(
            "box has no bounds: give at least one, such as box.z.max. If the parameter file has "
            "them, it is keyed by another node name: key it by /** or by this node's name"
        )
    missing = [
        f"{name} ({parameter.unit})"
        for name, parameter in PARAMETERS.items()
        if values[name] is None and not parameter.default_rule
    ]
    if missing:
        raise ConfigError(f"no value for {', '.join(missing)}: add the vehicle's own figures")


def _derive_defaults(values: dict[str, Any]) -> None:
    robust = values["barrier"] != PAPER
    mass = values["vehicle.mass"]
    inertia = min(values["vehicle.inertia.xx"], values["vehicle.inertia.yy"])
    rotor_offset = values["vehicle.rotor_offset"] or 1.4 * math.sqrt(inertia / mass)
    latency = 2.0 * values["vehicle.delay"] + values["vehicle.thrust_lag"]
    tracker_lag = max(values["vehicle.attitude_lag"], 3.0 * latency, 0.05)  # keeps it stable
    served = _SERVED[values["mode"]]
    kind = values["input"] or served["input"][0]
    derived = {
        "input": kind,
        "output": kind if KINDS[kind].depth else served["output"][0],
        "angle_margin": _default_angle_margin(values),
        "vehicle.max_thrust": 1.8 * mass * values["gravity"] if robust else math.inf,
        "vehicle.max_tilt": 0.5 if robust else math.inf,
        "vehicle.rate_lag": values["vehicle.attitude_lag"] / 4,
        "vehicle.rotor_offset": rotor_offset,
        "vehicle.yaw_lever": 0.2 * rotor_offset,
        "tracker.kp": 4 / tracker_lag**2,
        "tracker.kd": 4 / tracker_lag,
    }
    values.update({name: value for name, value in derived.items() if values[name] is None})


def _default_angle_margin(values: Mapping[str, Any]) -> float:
    """A margin that the user did not ask for must neither close a range nor shut out level."""
    rooms = []
    for axis in ANGLE_AXES:
        low, high = values[f"box.{axis}.min"], values[f"box.{axis}.max"]
        rooms.append(min(-low, high) if low <= 0 <= high else abs(high - low) / 2)
    return min(_ANGLE_MARGIN, min(rooms) / 2)


def _check_room_is_served(values: Mapping[str, Any]) -> None:
    names = [name for name in closed_bounds(values) if not name.startswith("box.")]
    names += ["max_speed"] if values["max_speed"] < math.inf else []
    if names and values["mode"] != "reduced_order":
        raise ConfigError(
            f"{names[0]} cannot be held in mode {values['mode']}, which does not steer x and y: "
            "remove it, or set mode to reduced_order"
        )
    if names and values["barrier"] == PAPER:
        raise ConfigError(
            f"{names[0]} cannot be held by barrier {PAPER}, the paper's filter, which bounds each "
            "axis by itself: remove it, or set barrier to robust"
        )


def _check_mode(values: Mapping[str, Any]) -> None:
    mode = values["mode"]
    served = _SERVED[mode]
    other = next(name for name in _SERVED if name != mode)
    for name in closed_bounds(values):
        if name.startswith("box.") and name.split(".")[1] not in served["box"]:
            tilt = " (vehicle.max_tilt limits the tilt)" if mode == "reduced_order" else ""
            raise ConfigError(
                f"{_setting(values, name)} cannot be held in mode {mode}, which bounds "
                f"{', '.join(served['box'])}: remove it{tilt}, or set mode to {other}"
            )
    for name in ("input", "output"):
        if values[name] not in served[name]:
            raise ConfigError(
                f"{_setting(values, name)} does not go with mode {mode}: "
                f"write {' or '.join(served[name])}, or set mode to {other}"
            )


def _check_kinds(values: Mapping[str, Any]) -> None:
    depth = KINDS[values["input"]].depth
    if KINDS[values["output"]].depth < depth:
        fitting = " or ".join(name for name in OUTPUTS if KINDS[name].depth >= depth)
        raise ConfigError(
            f"{_setting(values, 'output')} does not go with {_setting(values, 'input')}: the "
            "autopilot would put a slower loop of its own inside your controller's. "
            f"Set output to {fitting}"
        )
    if values["output"] == "velocity" and math.isinf(values["vehicle.velocity_lag"]):
        raise ConfigError(
            f"{_setting(values, 'output')} needs vehicle.velocity_lag (s), to know how hard a "
            "velocity makes the autopilot brake: `multicbf identify` measures it"
        )


def _check_limits(values: Mapping[str, Any]) -> None:
    weight = values["vehicle.mass"] * values["gravity"]
    if values["vehicle.max_thrust"] <= weight:
        raise ConfigError(
            f"{_setting(values, 'vehicle.max_thrust')} cannot hover "
            f"{_setting(values, 'vehicle.mass')} kg, which weighs {weight:.4g} N: give the thrust "
            "of all rotors together in N, above that weight, and the mass in kg"
        )
    for name in ("vehicle.max_thrust", "vehicle.max_tilt"):
        if values["barrier"] != PAPER and math.isinf(values[name]):
            raise ConfigError(
                f"{_setting(values, name)} leaves the robust barrier no limit to plan its braking "
                f"with: give the vehicle's limit in {PARAMETERS[name].unit}"
            )


def _check_bounds(values: Mapping[str, Any], axis: str) -> None:
    lower, upper = f"box.{axis}.min", f"box.{axis}.max"
    low, high = values[lower], values[upper]
    if low >= high:
        raise ConfigError(
            f"{_setting(values, lower)} is not below {_setting(values, upper)}: "
            f"{'correct one, or swap them' if low > high else 'move them apart'}"
        )
    if values["barrier"] == PAPER:
        return
    margin = "angle_margin" if axis in ANGLE_AXES else "margin"
    unit = PARAMETERS[margin].unit
    if 2 * values[margin] >= high - low or math.isclose(2 * values[margin], high - low):
        raise ConfigError(
            f"{_setting(values, margin)} on both sides leaves no room between "
            f"{_setting(values, lower)} and {_setting(values, upper)}: "
            f"make it less than {(high - low) / 2:.4g} {unit}, or widen the box"
        )
    tilt = values["vehicle.max_tilt"]
    if axis in ANGLE_AXES and max(low, -high) + values[margin] >= tilt:
        raise ConfigError(
            f"{_setting(values, lower if low > -high else upper)} with {_setting(values, margin)} "
            f"allows no {axis} within {_setting(values, 'vehicle.max_tilt')}: "
            "move the bound so that the vehicle may fly level"
        )
