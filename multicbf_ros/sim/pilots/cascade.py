"""A pilot's own inner loops: an acceleration in; an attitude, body rates or a wrench out."""

import math
from dataclasses import dataclass

from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.rigid_body import moments_for
from multicbf_ros.quadrotor.rotations import from_euler, rotate, to_euler, unrotate
from multicbf_ros.quadrotor.signals import Accel, Attitude, BodyRates, Command, Wrench
from multicbf_ros.sim.vehicles.plant import Motion, clip

_YAW_SHARE = 0.3  # of the tilt's gains
_LEAST_LIFT = 0.05  # of gravity: below it the thrust has no direction to point in
_FASTEST_CORRECTION = 2.0  # rad/s at which it turns to its heading


@dataclass(frozen=True)
class Cascade:
    """Proportional loops that know no limit of the vehicle's. `heading` is a world yaw in rad."""

    vehicle: Vehicle
    attitude_gain: float  # 1/s
    rate_gain: float  # 1/s

    @classmethod
    def for_vehicle(cls, vehicle: Vehicle) -> "Cascade":
        """As fast as stays well damped behind the vehicle's delay and its rotors' lag."""
        rate_gain = 0.5 / max(vehicle.delay + vehicle.thrust_lag + 0.01, 0.5 * vehicle.rate_lag)
        return cls(vehicle, min(0.35 * rate_gain, 8.0), rate_gain)

    def command(
        self, kind: str, accel: Accel, motion: Motion, heading: float | None = None
    ) -> Command:
        """The "attitude", "rates" or "wrench" for a world acceleration. No heading keeps any."""
        vehicle, yaw = self.vehicle, to_euler(motion.orientation)[2]
        heading = yaw if heading is None else heading
        force = (accel.x, accel.y, max(accel.z + vehicle.gravity, _LEAST_LIFT * vehicle.gravity))
        x, y, z = unrotate(motion.orientation, force)
        thrust = vehicle.mass * max(z, 0.0)
        if kind == "attitude":
            forward, left, up = rotate(from_euler(0.0, 0.0, -heading), force)
            roll, pitch = math.atan2(-left, math.hypot(forward, up)), math.atan2(forward, up)
            return Attitude(thrust, *from_euler(roll, pitch, heading))
        sideways = math.hypot(x, y)
        gain = self.attitude_gain * math.atan2(sideways, z) / sideways if sideways else 0.0
        turn = self.attitude_gain * math.remainder(heading - yaw, math.tau)
        rates = BodyRates(thrust, -gain * y, gain * x, clip(_YAW_SHARE * turn, _FASTEST_CORRECTION))
        return rates if kind == "rates" else self.wrench(rates, motion)

    def wrench(self, rates: BodyRates, motion: Motion) -> Wrench:
        """The innermost loop alone."""
        (p, q, r), gain = motion.rates, self.rate_gain
        spin_up = (gain * (rates.x - p), gain * (rates.y - q), _YAW_SHARE * gain * (rates.z - r))
        return Wrench(rates.thrust, *moments_for(self.vehicle.inertia, motion.rates, spin_up))
