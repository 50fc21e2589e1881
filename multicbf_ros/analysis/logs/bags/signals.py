"""States and commands from the decoded messages of one topic."""

import numpy as np

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs import axes, setpoints
from multicbf_ros.analysis.logs.bags.layouts import LAYOUTS
from multicbf_ros.analysis.logs.bags.streams import Records
from multicbf_ros.analysis.logs.bags.topics import command_kind, is_echo
from multicbf_ros.analysis.logs.cleaning import (
    CERTAIN,
    attitudes_at,
    steady_clock,
    tidy_commands,
    tidy_states,
    vouched_for,
)
from multicbf_ros.analysis.logs.clock import Clock
from multicbf_ros.analysis.logs.model import Commands, Floats, LogOptions, Reading, Series, States

_W_LAST = [1, 2, 3, 0]
_PX4_NED, _PX4_BODY = 1, 3  # codes of a VehicleOdometry's frames


def states_from(
    records: Records,
    attitude: Records | None,
    reading: Reading,
    options: LogOptions,
    warnings: list[str],
) -> tuple[States, Clock]:
    """`attitude` is for a type of state that has none. Completes `reading`."""
    name = records.topic.name
    for along in ("xy", "z"):
        if (flag := records.fields.get(f"{along}_valid")) is not None:
            keep = vouched_for(flag[:, 0] != 0, along, records.places, reading, warnings)
            records = records.part(keep)
    stamps = records.stamps
    if not len(stamps):
        raise InputError(" ".join([f"no message on {name} can be read.", *warnings]))
    if len(np.unique(stamps)) < max(2, len(stamps) / 4):
        warnings.append(f"The stamps of {name} hardly advance; the times of recording were used.")
        stamps = records.arrivals
    stamps = steady_clock(stamps, warnings)
    if "pose" in records.fields:
        raw, twist_frame = _ros_states(records, stamps), options.twist_frame
        reading.axes, reading.axes_known = axes.axes_of_frame(records.frame), False
    else:
        raw, twist_frame = _px4_states(records, stamps, options)
        reading.axes = axes.NED
    if options.axes:
        reading.axes, reading.axes_known = options.axes, True
    if attitude is not None and raw.orientation is None:
        turns = Series(attitude.arrivals, attitude.fields["q"][:, _W_LAST])
        raw.orientation = attitudes_at(records.arrivals, turns)
    axes.turn_states(raw, reading.axes, twist_frame)
    states = tidy_states(raw, records.places, twist_frame, warnings)
    clock = Clock(records.arrivals, stamps, origin=float(states.time[0]))
    states.time = states.time - clock.origin
    if options.frame_id and records.frame not in ("", options.frame_id.strip("/")):
        warnings.append(f"The states are in {records.frame}, but the box in {options.frame_id}.")
    return states, clock


def commands_from(
    records: Records, clock: Clock, options: LogOptions, warnings: list[str]
) -> Commands | None:
    """None if the topic holds nothing that the vehicle could have flown."""
    if not len(records.arrivals):
        return None
    time = clock.at(records.arrivals)
    if records.stamps.any():
        time = clock.command_times(records.arrivals, records.stamps)
    if (kind := command_kind(records.topic)) is None:
        found = _from_setpoints(records, time)
        return setpoints.as_sampled(found) if is_echo(records.topic) else found
    if kind == "attitude":  # The thrust travels as position.z, and beside rates as linear.z.
        values = records.fields["pose"][:, 2:]
    elif kind in ("wrench", "rates"):
        values = records.fields["twist"][:, 2:]
    else:
        values = next(records.fields[n] for n in ("linear", "twist", "pose") if n in records.fields)
        values = np.ascontiguousarray(values[:, :3])
    values = axes.command_values(kind, values, options.axes or axes.axes_of_frame(records.frame))
    return tidy_commands(Commands(records.topic.name, kind, time, values), records.places, warnings)


def _ros_states(records: Records, stamps: Floats) -> States:
    pose, twist = records.fields["pose"], records.fields.get("twist")
    raw = States(records.topic.name, stamps, pose[:, :3])
    if pose.shape[1] > 3:
        raw.orientation = pose[:, 3:]
    if twist is not None:
        raw.velocity, raw.rates = twist[:, :3], twist[:, 3:]
    return raw


def _px4_states(records: Records, stamps: Floats, options: LogOptions) -> tuple[States, str]:
    fields, name = records.fields, records.topic.name
    if "position" not in fields and not {"x", "y", "z"} <= set(fields):
        raise InputError(f"{records.topic.type} in this bag has no position")
    position = fields["position"] if "position" in fields else records.columns("x", "y", "z")
    raw = States(name, stamps, position, rates=fields.get("angular_velocity"))
    if "q" not in fields:
        raw.velocity = records.columns("vx", "vy", "vz")
        return raw, CERTAIN
    raw.orientation = fields["q"][:, _W_LAST]

    def code(field: str, default: int) -> int:
        return int(np.nan_to_num(np.median(fields[field]))) if field in fields else default

    if (code("pose_frame", _PX4_NED), code("local_frame", 0)) != (_PX4_NED, 0) and not options.axes:
        raise InputError(
            f"the frame of {name} is not marked as north-east-down, so its heading is open; say "
            "where its x, y and z point with --axes, such as ned, or esd for x along the box's x"
        )
    if code("velocity_frame", 0) in (code("pose_frame", _PX4_NED), _PX4_BODY):
        raw.velocity = fields.get("velocity")
    return raw, "body" if code("velocity_frame", 0) == _PX4_BODY else CERTAIN


def _from_setpoints(records: Records, time: Floats) -> Commands | None:
    """MAVROS has turned its messages to ENU and FLU. PX4's own are in NED and FRD."""
    kind, name, fields = LAYOUTS[records.topic.type].kind, records.topic.name, records.fields
    if kind == "position_target":
        frame, mask = records.columns("coordinate_frame", "type_mask").T
        vectors = records.columns("position", "velocity", "accel")
        return setpoints.from_position_targets(name, time, frame, mask, vectors)
    if kind == "attitude_target":
        mask, thrust = records.columns("type_mask", "thrust").T
        return setpoints.from_attitude_targets(name, time, mask, fields["orientation"], thrust)
    if kind == "px4_attitude_setpoint":
        attitude = axes.attitudes(fields["q_d"][:, _W_LAST], axes.NED)
        return setpoints.from_attitudes(name, time, attitude, -fields["thrust_body"][:, 2])
    if not {"position", "velocity"} <= set(fields):
        return None
    position, velocity, accel = (
        axes.world_vectors(fields[part], axes.NED)
        for part in ("position", "velocity", "acceleration")
    )
    return setpoints.from_trajectory(name, time, position=position, velocity=velocity, accel=accel)
