"""Every parameter, declared once. Validation, ROS descriptors and the docs table derive from it."""

import math
import reprlib
from dataclasses import dataclass, replace
from numbers import Real

from multicbf_ros.barriers.kinds import BARRIERS
from multicbf_ros.cage.box import Box
from multicbf_ros.commands.kinds import KINDS

PAPER = "exponential"  # the one barrier that keeps no margin and needs no limits
OUTPUTS = tuple(name for name, kind in KINDS.items() if kind.outlet)
POSITION_AXES = ("x", "y", "z")
ANGLE_AXES = ("roll", "pitch")
_FARTHEST = 1e12  # m; sums and products of bounds stay far from overflow
_RIGHT_ANGLE = math.pi / 2
FARTHEST_CORNER = 1e7  # m; takes in UTM coordinates, and still resolves a micrometre
MOST_CORNERS = 500  # of all polygons together
MOST_ZONES = 50
ANY_ZONE = "keep_out.NAME"
_LONGEST_ZONE_NAME = 64


class ConfigError(ValueError):
    """A configuration that the filter refuses. The message names the key, the value and the fix."""


@dataclass(frozen=True, slots=True)
class Range:
    """The numbers that a parameter accepts."""

    low: float
    high: float
    low_included: bool = True
    high_included: bool = True
    unlimited: float | None = None  # the infinity that switches the bound or limit off

    def __contains__(self, number: float) -> bool:
        above = number >= self.low if self.low_included else number > self.low
        below = number <= self.high if self.high_included else number < self.high
        return (above and below) or number == self.unlimited

    def __str__(self) -> str:
        opening = "[" if self.low_included else "("
        closing = "]" if self.high_included else ")"
        interval = f"{opening}{self.low:.5g}, {self.high:.5g}{closing}"
        return interval if self.unlimited is None else f"{interval} or {show(self.unlimited)}"


@dataclass(frozen=True, slots=True)
class Parameter:
    """One setting: a number in a `range`, a switch, or text, which `choices` may restrict."""

    name: str
    meaning: str
    unit: str = ""
    default: float | str | None = None  # None: required, or derived as `default_rule` says
    default_rule: str = ""
    range: Range | None = None
    choices: tuple[str, ...] = ()
    changeable: bool = False  # in flight

    @property
    def type(self) -> type[float] | type[str]:
        """The type of a parsed value."""
        if isinstance(self.default, bool):
            return bool
        return str if self.range is None else float

    @property
    def allowed(self) -> str:
        """The range or the choices, in words."""
        if self.type is bool:
            return "true, false"
        return str(self.range) if self.range else ", ".join(self.choices) or "any text"


def as_float(number: Real) -> float:
    """Convert any real number; one that no float can hold becomes NaN, which no range accepts."""
    try:
        return float(number)
    except OverflowError:
        return math.nan


def show(value: object) -> str:
    """Spell a value as a parameter file would, on one short line."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Real):
        text = f"{as_float(value):.10g}"
        return text.replace("inf", ".inf").replace("nan", ".nan")
    return reprlib.repr(value)


def _up_to(high: float, unlimited: float | None = None) -> Range:
    return Range(0.0, high, low_included=False, unlimited=unlimited)


def _bound(axis: str, side: str) -> Parameter:
    open_end = -math.inf if side == "min" else math.inf
    word = "Lowest" if side == "min" else "Highest"
    if axis in ANGLE_AXES:
        meaning, unit = f"{word} {axis}; full order only", "rad"
        allowed = Range(-_RIGHT_ANGLE, _RIGHT_ANGLE, False, False, open_end)
    else:
        meaning, unit = (
            f"{word} world {axis}" + ("" if axis == "z" else "; reduced order only"),
            "m",
        )
        allowed = Range(-_FARTHEST, _FARTHEST, unlimited=open_end)
    return Parameter(f"box.{axis}.{side}", meaning, unit, open_end, range=allowed, changeable=True)


def _pole(axis: str, which: str) -> Parameter:
    meaning = f"Exponential barrier: {which} pole of both {axis} bounds"
    allowed = Range(-1e6, 0.0, high_included=False)
    return Parameter(f"poles.{axis}.{which}", meaning, "1/s", -1.0, range=allowed)


def _outline(group: str, what: str) -> tuple[Parameter, ...]:
    anywhere = Range(-FARTHEST_CORNER, FARTHEST_CORNER)
    corners = f'Corners of {what}, as text: "[[x, y], [x, y], ...]"'
    radius = _up_to(FARTHEST_CORNER, math.inf)
    parts = (
        Parameter("polygon", corners, "m", ""),
        Parameter("circle.x", "Or a circle: world x of its centre", "m", 0.0, range=anywhere),
        Parameter("circle.y", "World y of its centre", "m", 0.0, range=anywhere),
        Parameter("circle.radius", "Its radius", "m", math.inf, range=radius),
    )
    return tuple(replace(it, name=f"{group}.{it.name}", changeable=True) for it in parts)


# fmt: off
_DECLARED = (
    Parameter("mode", "reduced_order bounds x, y and z; full_order bounds z, roll and pitch",
              default="reduced_order", choices=("reduced_order", "full_order")),
    Parameter("barrier", "robust allows for delay, lag, limits and wind; exponential is the "
              "paper's filter", default="robust", choices=tuple(BARRIERS)),
    Parameter("input", "Kind of nominal command; full order takes only wrench",
              default_rule="accel; wrench in full order",
              choices=tuple(KINDS)),
    Parameter("output", "Kind of safe command; full order gives only wrench",
              default_rule="the input's kind for attitude, rates and wrench; otherwise accel",
              choices=OUTPUTS),
    *(_bound(axis, side) for axis in Box._fields for side in ("min", "max")),
    *_outline("fence", "the outline to stay within"),
    Parameter("max_speed", "Robust barrier, reduced order: top speed over the ground", "m/s",
              math.inf, range=_up_to(1e3, math.inf), changeable=True),
    Parameter("locked", "Refuse every change of the cage in flight", default=False),
    Parameter("margin", "Robust barrier: distance from a wall at which the vehicle comes to rest",
              "m", 0.1, range=Range(0.0, 1e6), changeable=True),
    Parameter("margin_sigmas", "The walls also move in by this many of the position's reported "
              "deviations", "deviations", 0.0, range=Range(0.0, 100.0), changeable=True),
    Parameter("angle_margin", "Robust barrier, full order: the margin of roll and pitch", "rad",
              default_rule="0.08, less in a narrow range of angles", range=Range(0.0, 0.75),
              changeable=True),
    Parameter("return_speed", "Top speed back into the box from outside", "m/s", 1.8,
              range=_up_to(50.0)),
    Parameter("landing_speed", "Top speed of descent through an opened floor", "m/s", 0.5,
              range=_up_to(20.0)),
    Parameter("ground_height", "World z of the ground that the vehicle starts from", "m", 0.0,
              range=Range(-_FARTHEST, _FARTHEST)),
    Parameter("frame_id", "Name of the world frame; empty takes that of the first state",
              default=""),
    Parameter("gravity", "Size of the acceleration of gravity", "m/s²", 9.81, range=_up_to(100.0)),
    Parameter("vehicle.mass", "Take-off mass", "kg", range=Range(1e-6, 1e5)),
    *(Parameter(f"vehicle.inertia.{axis}{axis}", f"Moment of inertia about body {axis}", "kg m²",
                range=Range(1e-15, 1e7)) for axis in POSITION_AXES),
    Parameter("vehicle.max_thrust", "Most thrust of all rotors together", "N",
              default_rule="1.8 × weight; no limit with the exponential barrier",
              range=_up_to(1e12, math.inf)),
    Parameter("vehicle.max_tilt", "Largest angle from upright that may be commanded", "rad",
              default_rule="0.5; no limit with the exponential barrier",
              range=Range(0.0, _RIGHT_ANGLE, False, False, math.inf)),
    Parameter("vehicle.max_jerk", "Rate at which the autopilot lets its acceleration target move; "
              "ignored where attitudes, rates or the pilot's moments bypass that",
              "m/s³", math.inf, range=_up_to(1e12, math.inf)),
    Parameter("vehicle.max_yaw_rate", "Fastest turn about body z that is commanded", "rad/s", 3.0,
              range=_up_to(25.0)),
    Parameter("vehicle.attitude_lag", "Time constant from commanded to actual tilt", "s", 0.15,
              range=Range(0.0, 3.0)),
    Parameter("vehicle.rate_lag", "Time constant from commanded to actual body rate", "s",
              default_rule="a guess: attitude_lag / 4, as in a critically damped loop",
              range=Range(0.0, 3.0)),
    Parameter("vehicle.velocity_lag", "Time constant of the autopilot's velocity loop; velocity "
              "output requires it", "s", math.inf, range=Range(0.01, 20.0, unlimited=math.inf)),
    Parameter("vehicle.thrust_lag", "Time constant from commanded to actual thrust", "s", 0.05,
              range=Range(0.0, 3.0)),
    Parameter("vehicle.delay", "Time from measuring a state until the command made from it takes "
              "effect", "s", 0.02, range=Range(0.0, 1.0)),
    Parameter("vehicle.rotor_offset", "Distance of each rotor from the roll and the pitch axis",
              "m", default_rule="a guess: 1.4 × sqrt(min(xx, yy) / mass)", range=_up_to(1e7)),
    Parameter("vehicle.yaw_lever", "Drag torque of a rotor over its thrust", "m",
              default_rule="a guess: 0.2 × rotor_offset", range=_up_to(1e7)),
    Parameter("state.twist_frame", "Frame of the odometry's linear velocity", default="body",
              choices=("body", "world")),
    Parameter("state.timeout", "Silence after which the state counts as lost", "s", 0.25,
              range=_up_to(10.0)),
    Parameter("state.brake_time", "Longest time to brake on the last estimate", "s", 1.5,
              range=Range(0.0, 60.0)),
    Parameter("state.on_loss", "What follows that braking; silent leaves the vehicle to the "
              "autopilot's failsafe", default="silent", choices=("silent", "hover")),
    Parameter("nominal.timeout", "Silence after which the filter brakes and holds position", "s",
              0.5, range=_up_to(60.0)),
    *(_pole(axis, which) for axis in Box._fields for which in ("first", "second")),
    Parameter("tracker.kp", "Exponential barrier, wrench output: attitude tracker's stiffness",
              "1/s²", range=_up_to(1e8),
              default_rule="4 / T², with T = max(attitude_lag, 6 delay + 3 thrust_lag, 0.05)"),
    Parameter("tracker.kd", "Exponential barrier, wrench output: attitude tracker's damping",
              "1/s", default_rule="4 / T", range=_up_to(1e6)),
)
# fmt: on

PARAMETERS: dict[str, Parameter] = {parameter.name: parameter for parameter in _DECLARED}
ZONE_PARAMETERS = {
    it.name: replace(it, default=None, default_rule="none")
    for it in _outline(ANY_ZONE, "a zone to stay out of")
}


def declaration(name: str) -> Parameter | None:
    """The parameter of a dotted name, which may be that of a zone that the user has named."""
    if name in PARAMETERS:
        return PARAMETERS[name]
    group, zone, part = [*name.split(".", 2), "", ""][:3]
    found = ZONE_PARAMETERS.get(f"{group}.NAME.{part}")
    named = 0 < len(zone) <= _LONGEST_ZONE_NAME and zone.isprintable()
    return replace(found, name=name) if found and named else None
