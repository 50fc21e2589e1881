"""A flight from the MAVLink that a vehicle and its ground station have exchanged."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs import axes, setpoints
from multicbf_ros.analysis.logs.autopilots.flight import from_euler, join, numbered, series
from multicbf_ros.analysis.logs.autopilots.records import Bytes, record_type
from multicbf_ros.analysis.logs.bodies import choose_body
from multicbf_ros.analysis.logs.cleaning import steady_clock
from multicbf_ros.analysis.logs.clock import Clock
from multicbf_ros.analysis.logs.libraries import require
from multicbf_ros.analysis.logs.model import (
    Commands,
    Floats,
    Log,
    LogOptions,
    Onboard,
    Reading,
    States,
)

LONGEST_PAYLOAD = 56  # bytes, among the messages that are read
_POSITION = "LOCAL_POSITION_NED"
NAMES = (
    _POSITION,
    "HEARTBEAT",
    "ATTITUDE",
    "ATTITUDE_QUATERNION",
    "SET_POSITION_TARGET_LOCAL_NED",
    "POSITION_TARGET_LOCAL_NED",
    "SET_ATTITUDE_TARGET",
    "ATTITUDE_TARGET",
)
_ARDUPILOT = 3  # MAV_AUTOPILOT
_W_LAST = [1, 2, 3, 0]


class Packets(NamedTuple):
    """All the messages of one type."""

    arrivals: Floats  # s, on the recorder's clock
    systems: Floats  # the sender of each
    payloads: Bytes  # filled with zeros to the length of the type, as MAVLink 2 leaves them out


def message_types() -> dict[str, Any]:
    """pymavlink's class for each of NAMES."""
    dialect = require("pymavlink.dialects.v20.common", "MAVLink")
    return {name: getattr(dialect, f"MAVLink_{name.lower()}_message") for name in NAMES}


def mavlink_flight(
    packets: dict[int, Packets], form: str, options: LogOptions, warnings: list[str]
) -> Log:
    """`packets` are by message id, and are used up. `form` says what they came in."""
    link = _Link(packets, options.body, warnings)
    reading = Reading(form, f"{_POSITION} of system {link.system}", axes=options.axes or axes.NED)
    arrivals, values = link.get(_POSITION, "time_boot_ms x y z vx vy vz")
    stamps = steady_clock(1e-3 * values[:, 0], warnings)
    if len(np.unique(stamps)) < max(2, len(stamps) / 4):
        warnings.append("The vehicle's stamps hardly advance; the times of recording were used.")
        stamps = arrivals
    link.clock = Clock(arrivals, stamps, origin=0.0)
    raw = States(_POSITION, stamps, values[:, 1:4], values[:, 4:])
    time, angles = link.timed("ATTITUDE", "roll pitch yaw")
    onboard = Onboard(series(time, from_euler(angles, reading.axes)))
    time, turns = link.timed("ATTITUDE_QUATERNION", "q2 q3 q4 q1")
    if len(time) > len(angles):
        onboard.attitude = series(time, axes.attitudes(turns, reading.axes))
    flown = setpoints.innermost(_targets(link, reading.axes))
    if flown and flown.source == "ATTITUDE_TARGET" and link.is_ardupilot:
        warnings.append(
            "The only setpoints are ArduPilot's attitude targets, which have passed its smoothing: "
            "a lag that is fitted to them lacks ATC_INPUT_TC."
        )
    packets.clear()
    return join(raw, numbered("message", len(stamps)), flown, onboard, reading, warnings)


class _Link:
    """The messages from one vehicle, and to it."""

    clock: Clock

    def __init__(self, packets: Mapping[int, Packets], body: str, warnings: list[str]) -> None:
        self._types, self._packets = message_types(), packets
        positions = packets.get(self._types[_POSITION].id)
        if positions is None or not len(positions.systems):
            raise InputError(
                f"it holds no {_POSITION}, so no position in metres; have the autopilot stream "
                f"that message, or give its own log. {' '.join(warnings)}"
            )
        systems = [str(int(each)) for each in np.unique(positions.systems)]
        self.system = int(choose_body(systems, body))

    @property
    def is_ardupilot(self) -> bool:
        return bool((self.get("HEARTBEAT", "autopilot")[1] == _ARDUPILOT).any())

    def get(self, name: str, fields: str) -> tuple[Floats, Floats]:
        """When each message arrived, and its fields side by side."""
        kind = self._types[name]
        nothing = Packets(np.empty(0), np.empty(0), np.empty((0, LONGEST_PAYLOAD), dtype=np.uint8))
        arrivals, systems, payloads = self._packets.get(kind.id, nothing)
        layout = record_type(kind.unpacker.format, kind.ordered_fieldnames)
        records = np.ascontiguousarray(payloads[:, : layout.itemsize]).view(layout)[:, 0]
        ours = systems == self.system
        if name.startswith("SET_"):
            ours = np.isin(records["target_system"][:, 0], (0, self.system))
        return arrivals[ours], np.hstack([records[field][ours] for field in fields.split()])

    def timed(self, name: str, fields: str) -> tuple[Floats, Floats]:
        """The same on the vehicle's clock. What was sent to it is timed by the newest state."""
        arrivals, values = self.get(name, fields)
        time = self.clock.at(arrivals)
        if not name.startswith("SET_"):
            stamps = 1e-3 * self.get(name, "time_boot_ms")[1][:, 0]
            time = np.where(np.abs(stamps - time) < 1.0, stamps, time)
        return time, values


def _targets(link: _Link, file_axes: str) -> list[Commands | None]:
    """What was sent comes before the vehicle's report of it."""
    found = []
    for prefix in ("SET_", ""):
        name = f"{prefix}POSITION_TARGET_LOCAL_NED"
        time, values = link.timed(name, "coordinate_frame type_mask x y z vx vy vz afx afy afz")
        for part in np.hsplit(vectors := values[:, 2:], 3):
            part[:] = axes.world_vectors(part, file_axes)
        frame, mask = values[:, :2].T
        found.append(setpoints.from_position_targets(name, time, frame, mask, vectors))
        name = f"{prefix}ATTITUDE_TARGET"
        time, values = link.timed(name, "q type_mask thrust")
        attitude = axes.attitudes(values[:, _W_LAST], file_axes)
        mask, throttle = values[:, 4:].T
        found.append(setpoints.from_attitude_targets(name, time, mask, attitude, throttle))
    return found[:2] + [setpoints.as_sampled(each) for each in found[2:]]
