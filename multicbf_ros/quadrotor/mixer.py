"""Shares a wrench among four rotors in an X."""

import math
from dataclasses import dataclass, fields

from multicbf_ros.quadrotor.signals import Wrench

# In the order of the speeds: the signs of a rotor's body x and y, and of its turning about body z.
ROTORS = (
    (+1, -1, +1),  # front right
    (-1, +1, +1),  # rear left
    (+1, +1, -1),  # front left
    (-1, -1, -1),  # rear right
)
STOPPED = (0.0,) * len(ROTORS)


@dataclass(frozen=True)
class Mixer:
    """Where the rotors cannot give the whole wrench, yaw yields first and thrust second.

    Roll and pitch come last, and keep their ratio: a vehicle that cannot right itself cannot brake.
    """

    rotor_offset: float  # m from the roll axis, and from the pitch axis, to each rotor
    yaw_lever: float  # m: a rotor's drag torque over its thrust
    thrust_coefficient: float  # N/(rad/s)²
    max_speed: float  # rad/s

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if not 0.0 < value < math.inf:
                raise ValueError(f"{field.name} must be above zero and finite, got {value}")

    def speeds(self, wrench: Wrench) -> tuple[float, ...]:
        """Rotor speeds in rad/s, from 0 to `max_speed`. A wrench that is not finite stops them."""
        if not all(map(math.isfinite, wrench)):
            return STOPPED
        most = self.thrust_coefficient * self.max_speed**2  # N from one rotor
        tilting = self._tilting_thrusts(wrench.mx, wrench.my, most)
        common = _clamp(wrench.thrust / 4, -min(tilting), most - max(tilting))
        thrusts = [common + thrust for thrust in tilting]

        # A rotor's drag turns the body against it, so those that turn the other way must speed up.
        gains = [-turning * math.copysign(1.0, wrench.mz) for _, _, turning in ROTORS]
        room = min(most - f if gain > 0 else f for f, gain in zip(thrusts, gains, strict=True))
        yawing = _clamp(abs(wrench.mz) / (4 * self.yaw_lever), 0.0, room)
        return tuple(
            self.max_speed * math.sqrt(_clamp((thrust + gain * yawing) / most, 0.0, 1.0))
            for thrust, gain in zip(thrusts, gains, strict=True)
        )

    def _tilting_thrusts(self, mx: float, my: float, most: float) -> list[float]:
        """Thrusts in N that sum to zero and give the moments, or as much of them as fits."""
        # Halved before they are added, since the sum of two finite floats can overflow.
        demand, limit = abs(mx) / 2 + abs(my) / 2, most * self.rotor_offset
        if demand > limit:
            mx, my = mx / demand * limit, my / demand * limit
        return [(y * mx - x * my) / (4 * self.rotor_offset) for x, y, _ in ROTORS]


def _clamp(value: float, low: float, high: float) -> float:
    return max(low, min(value, high))
