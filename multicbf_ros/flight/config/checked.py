"""The checked configuration that the node, the command line and the Python API share."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from multicbf_ros.cage.box import Bounds, Box
from multicbf_ros.cage.cage import Cage
from multicbf_ros.cage.room import Room
from multicbf_ros.flight.config.parameter_file import ParameterFile
from multicbf_ros.flight.config.parameter_rules import has_jerk_limit, resolve
from multicbf_ros.flight.config.parameter_values import Values, parse_values
from multicbf_ros.flight.config.parameters import PAPER, PARAMETERS, ConfigError, show
from multicbf_ros.flight.config.room_rules import build_room, changed
from multicbf_ros.quadrotor.model import Poles, Vehicle


@dataclass(frozen=True, slots=True)
class Config:
    """Every parameter, checked and with its default filled in. `docs/parameters.md` has the units.

    The margins are zero with the exponential barrier, which keeps none.
    """

    mode: str
    barrier: str
    input: str
    output: str
    box: Box
    margin: float
    margin_sigmas: float
    angle_margin: float
    poles: Poles
    vehicle: Vehicle
    tracker_kp: float
    tracker_kd: float
    ground_height: float
    frame_id: str
    return_speed: float
    landing_speed: float
    twist_frame: str
    state_timeout: float
    brake_time: float
    on_state_loss: str
    nominal_timeout: float
    given: Values = field(compare=False, repr=False)  # what the user set, by dotted name
    room: Room | None = None  # None where there is neither fence nor zone
    max_speed: float = math.inf
    locked: bool = False

    @classmethod
    def from_dict(cls, mapping: Mapping[str, Any]) -> Config:
        """Check what stands under `ros__parameters`, with nested or dotted keys."""
        given = parse_values(mapping)
        values = resolve(given)
        robust = values["barrier"] != PAPER
        box = Box(*(Bounds(*_pair(values, f"box.{axis}", "min", "max")) for axis in Box._fields))
        return cls(
            mode=values["mode"],
            barrier=values["barrier"],
            input=values["input"],
            output=values["output"],
            box=box,
            margin=values["margin"] if robust else 0.0,
            margin_sigmas=values["margin_sigmas"],
            angle_margin=values["angle_margin"] if robust else 0.0,
            poles=Poles(*(_pair(values, f"poles.{it}", "first", "second") for it in Poles._fields)),
            vehicle=_vehicle(values),
            tracker_kp=values["tracker.kp"],
            tracker_kd=values["tracker.kd"],
            ground_height=values["ground_height"],
            frame_id=values["frame_id"],
            return_speed=values["return_speed"],
            landing_speed=values["landing_speed"],
            twist_frame=values["state.twist_frame"],
            state_timeout=values["state.timeout"],
            brake_time=values["state.brake_time"],
            on_state_loss=values["state.on_loss"],
            nominal_timeout=values["nominal.timeout"],
            given=given,
            room=build_room(given, box, values["margin"]),
            max_speed=values["max_speed"],
            locked=values["locked"],
        )

    @classmethod
    def from_yaml(cls, path: str | os.PathLike[str], node_name: str | None = None) -> Config:
        """Read a ROS parameter file as the node `node_name`, such as `/cf1/safety_filter`, would.

        Without a name it reads as `/safety_filter`, or else as the one filter that the file names.
        """
        try:
            return cls.from_dict(ParameterFile.read(path).filter_parameters(node_name))
        except ConfigError as error:
            raise ConfigError(f"{os.fspath(path)}: {error}") from None

    @property
    def robust(self) -> bool:
        """Whether the barrier keeps margins and plans with the vehicle's limits."""
        return self.barrier != PAPER

    @property
    def cage(self) -> Cage:
        """The walls and their margins."""
        margins, back = (self.margin, self.angle_margin), min(self.return_speed, self.max_speed)
        return Cage(self.box, *margins, back, self.room, self.max_speed)

    def updated(self, mapping: Mapping[str, Any]) -> Config:
        """A copy with new walls, margins or top speed, checked together with all that stays."""
        removals: list[str] = []
        changes = {**parse_values(mapping, removals), **dict.fromkeys(removals)}
        current = self.values()
        for name, value in changes.items():
            if name in current and value == current[name]:
                continue
            if self.locked:
                raise ConfigError(
                    f"{name} cannot be changed, since the cage is locked (locked = true): edit "
                    "the parameter file and restart the filter"
                )
            if name in PARAMETERS and not PARAMETERS[name].changeable:
                raise ConfigError(
                    f"{name} = {show(value)} cannot be set in flight, where only the walls, their "
                    "margins and max_speed change: edit the parameter file and restart the filter"
                )
        return self.from_dict(changed(self.given, changes))

    def values(self) -> Values:
        """Every parameter by dotted name, as given or by default."""
        return resolve(self.given)


def _pair(values: Mapping[str, Any], group: str, first: str, second: str) -> tuple[float, float]:
    return values[f"{group}.{first}"], values[f"{group}.{second}"]


def _vehicle(values: Mapping[str, Any]) -> Vehicle:
    xx, yy, zz = (values[f"vehicle.inertia.{axes}"] for axes in ("xx", "yy", "zz"))
    return Vehicle(
        mass=values["vehicle.mass"],
        inertia=(xx, yy, zz),
        max_thrust=values["vehicle.max_thrust"],
        max_tilt=values["vehicle.max_tilt"],
        max_jerk=values["vehicle.max_jerk"] if has_jerk_limit(values) else math.inf,
        max_yaw_rate=values["vehicle.max_yaw_rate"],
        attitude_lag=values["vehicle.attitude_lag"],
        rate_lag=values["vehicle.rate_lag"],
        velocity_lag=values["vehicle.velocity_lag"],
        thrust_lag=values["vehicle.thrust_lag"],
        delay=values["vehicle.delay"],
        rotor_offset=values["vehicle.rotor_offset"],
        yaw_lever=values["vehicle.yaw_lever"],
        gravity=values["gravity"],
    )
