"""The parameters of the simulator and pilot nodes, declared once and checked without ROS."""

import difflib
import math
from collections.abc import Container, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from multicbf_ros.commands.kinds import KINDS
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.config.parameter_file import ParameterFile
from multicbf_ros.flight.config.parameter_values import owned_by_ros
from multicbf_ros.flight.config.parameters import PARAMETERS, ConfigError, Range, show
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.sim.vehicles.quadrotor import DRAG

Values = dict[str, Any]


class Setting(NamedTuple):
    """One parameter. Its default gives its type; with None it is a number that is derived."""

    name: str
    default: bool | float | str | list[float] | None
    unit: str
    meaning: str
    allowed: Range | tuple[str, ...] | None = None


_PLACE = Range(-1e6, 1e6)
_FROM_ZERO = Range(0.0, 1e6)
_POSITIVE = Range(0.0, 1e6, low_included=False)
_LIMIT = Range(0.0, 1e6, low_included=False, unlimited=math.inf)


def _like_the_filter(name: str, default: float | None = None) -> Setting:
    parameter = PARAMETERS[name]
    return Setting(name, default, parameter.unit, parameter.meaning, parameter.range)


def _body(mass: float, *inertia: float) -> tuple[Setting, ...]:
    names = ("vehicle.mass", *(f"vehicle.inertia.{axes}" for axes in ("xx", "yy", "zz")), "gravity")
    return tuple(map(_like_the_filter, names, (mass, *inertia, 9.81)))


_HUMMINGBIRD = _body(0.5, 0.00365, 0.00368, 0.00703)

# fmt: off
_SIMULATOR = (
    Setting("rate", 100.0, "Hz", "States published per second of flight", Range(1.0, 2000.0)),
    Setting("publish_clock", False, "", "Drive /clock, in lock-step with the safe commands"),
    Setting("speed", 1.0, "", "With publish_clock: most seconds of flight per second; 0 has no "
            "limit", Range(0.0, 1000.0)),
    Setting("wait_for_pilot", False, "", "With publish_clock: also wait for a nominal command with "
            "each state's stamp, as pilot_node sends"),
    Setting("wait_for_subscribers", 0.0, "", "With publish_clock: start once odom has this many "
            "subscribers", _FROM_ZERO),
    Setting("duration", 0.0, "s", "Exit this long after the first command; 0 never does",
            _FROM_ZERO),
    Setting("frame_id", "world", "", "Name of the world frame"),
    *(Setting(f"start.{axis}", place, "m", f"World {axis} at the start", _PLACE)
      for axis, place in zip("xyz", (0.0, 0.0, 1.0), strict=True)),
    _like_the_filter("vehicle.delay", 0.0),
)
PLANAR_SIM = (*_SIMULATOR, *_body(1.0, 1.0, 1.0, 1.0))
QUADROTOR_SIM = (
    *_SIMULATOR,
    *_HUMMINGBIRD,
    *(_like_the_filter(f"vehicle.{name}") for name in (
        "max_thrust", "max_tilt", "max_jerk", "attitude_lag", "rate_lag", "thrust_lag",
        "velocity_lag", "rotor_offset", "yaw_lever")),
    _like_the_filter("ground_height", 0.0),
    Setting("start.yaw", 0.0, "rad", "Heading at the start", Range(-math.tau, math.tau)),
    Setting("mass_ratio", 1.0, "", "True mass over vehicle.mass", Range(0.1, 10.0)),
    Setting("drag", DRAG, "1/s", "Deceleration per airspeed", Range(0.0, 10.0)),
    *(Setting(f"wind.{axis}", 0.0, "m/s", f"Peak wind along world {axis}", Range(-100.0, 100.0))
      for axis in "xyz"),
    Setting("wind.gustiness", 0.0, "", "Share of the peak that lulls take off", Range(0.0, 1.0)),
    Setting("wind.seed", 0.0, "", "Picks the gusts", _FROM_ZERO),
)
PILOT = (
    Setting("output", "accel", "", "Kind of nominal command", tuple(KINDS)),
    Setting("setpoints", [3.0, 3.0, 3.0, -3.0, -3.0, 0.2], "m", "World x, y, z of each setpoint, "
            "in one flat list", _PLACE),
    Setting("period", 4.0, "s", "Time spent on each setpoint", _POSITIVE),
    Setting("kp", 4.0, "1/s²", "Position gain", _POSITIVE),
    Setting("kd", 3.0, "1/s", "Velocity gain", _POSITIVE),
    Setting("max_accel", math.inf, "m/s²", "Most acceleration on each axis", _LIMIT),
    Setting("max_speed", math.inf, "m/s", "Most speed on each axis", _LIMIT),
    Setting("yaw_rate", 0.0, "rad/s", "Steady turn; an acceleration has none", Range(-25.0, 25.0)),
    Setting("takeoff.time", 0.0, "s", "Time spent climbing straight up first", _FROM_ZERO),
    Setting("takeoff.height", 1.0, "m", "World z of that climb", _PLACE),
    Setting("landing.after", 0.0, "s", "From then on descend on the spot; 0 never does",
            _FROM_ZERO),
    Setting("landing.height", -0.5, "m", "World z to descend to; below the ground to settle on it",
            _PLACE),
    Setting("attitude.kp", 100.0, "1/s²", "Rates and wrench output: attitude gain", _POSITIVE),
    Setting("attitude.kd", 20.0, "1/s", "Rates and wrench output: rate gain", _POSITIVE),
    *_HUMMINGBIRD,
    _like_the_filter("vehicle.max_thrust", math.inf),
    _like_the_filter("vehicle.max_tilt", math.inf),
)
# fmt: on


def resolve(
    settings: Sequence[Setting], given: Mapping[str, Any], ignored: Container[str] = ()
) -> Values:
    """Check `given`, by dotted name, and fill in the defaults. Raises `ConfigError`."""
    known = {setting.name: setting for setting in settings}
    values = {name: it.default for name, it in known.items() if it.default is not None}
    for name, value in given.items():
        if name in known:
            values[name] = _checked(known[name], value)
        elif not (owned_by_ros(name) or name in ignored):
            (nearest,) = difflib.get_close_matches(name, known, 1, 0.0)
            raise ConfigError(f"{name} = {show(value)} is not a parameter: did you mean {nearest}?")
    return values


def read(settings: Sequence[Setting], path: Path) -> Values:
    """The checked values of a parameter file that is keyed by `/**`."""
    return resolve(settings, ParameterFile.read(path).parameters("any_node"))


def _checked(setting: Setting, value: Any) -> Any:
    name, default, unit, _, allowed = setting
    if not isinstance(allowed, Range):
        if type(value) is type(default) and (allowed is None or value in allowed):
            return value
        wanted = "true or false" if isinstance(default, bool) else " or ".join(allowed or ["text"])
        raise ConfigError(f"{name} = {show(value)} is not allowed: write {wanted}")

    def fits(number: Any) -> bool:
        return type(number) in (int, float) and number in allowed

    if not isinstance(default, list):
        if fits(value):
            return float(value)
        raise ConfigError(f"{name} = {show(value)} is not a number in {allowed} {unit}".rstrip())
    if isinstance(value, Sequence) and value and len(value) % 3 == 0 and all(map(fits, value)):
        return [float(number) for number in value]
    raise ConfigError(f"{name} = {show(value)} is not a list of points: write x, y, z of each")


def vehicle_of(values: Values, barrier: str = "robust") -> Vehicle:
    """The vehicle in `values`, with the checks and defaults of a filter with this `barrier`."""
    facts = {name: values[name] for name in values if name.startswith(("vehicle.", "gravity"))}
    # A Config must have some bound; it has no bearing on the vehicle.
    return Config.from_dict(facts | {"barrier": barrier, "box.z.max": 1e6}).vehicle
