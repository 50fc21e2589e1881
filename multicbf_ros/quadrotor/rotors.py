"""What four rotors can give at once: moments use up the room between no thrust and full thrust."""

from math import inf

from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.signals import Wrench

LEAST_LIFT = 0.25  # share of gravity kept in flight, since no thrust means no control of attitude
YAW_SHARE = 0.5  # of the room that a yaw moment may take
PLANNED_SPIN_UP = 25.0  # rad/s² about x and about y that thrust always leaves room for


class Rotors:
    """Keeps a wrench free of saturation, which would change the thrust in ways nobody chose."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        ixx, iyy, _ = vehicle.inertia
        weight = vehicle.mass * vehicle.gravity
        newtons_per_spin_up = (ixx + iyy) / vehicle.rotor_offset
        self.reserve = min(  # N
            PLANNED_SPIN_UP * newtons_per_spin_up,
            1.2 * LEAST_LIFT * weight,
            0.2 * (vehicle.max_thrust - weight),
        )
        self.spin_up = self.reserve / newtons_per_spin_up  # rad/s², on both axes at once
        self.least_thrust = max(self.reserve, LEAST_LIFT * weight)  # N
        self.most_thrust = vehicle.max_thrust - self.reserve  # N

    def yaw_moment(self, thrust: float, mz: float) -> float:
        """The yaw moment nearest to `mz`, in N m, that leaves room to control the tilt."""
        vehicle = self._vehicle
        room = min(thrust, vehicle.max_thrust - thrust)
        most = YAW_SHARE * max(room - 0.5 * self.reserve, 0.0) * vehicle.yaw_lever
        return max(min(mz, most), -most)

    def fit(
        self, wish: Wrench, must: tuple[float, float], spare_thrust: float, needed: float = inf
    ) -> Wrench:
        """Give up the wish's moments about x and y, toward `must`, until the rotors can follow.

        Where even `must` does not fit, the yaw moment gives way, and then the thrust, which is
        raised no further than `spare_thrust` and lowered no further than `needed`, in N.
        """
        vehicle = self._vehicle
        thrust, mx, my, mz = wish
        room = min(thrust, vehicle.max_thrust - thrust)
        for_yaw = abs(mz) / vehicle.yaw_lever
        for_wish = (abs(mx) + abs(my)) / vehicle.rotor_offset
        if for_wish + for_yaw <= room:
            return wish
        must_x, must_y = must
        for_must = (abs(must_x) + abs(must_y)) / vehicle.rotor_offset
        if for_must + for_yaw < room:
            share = (room - for_yaw - for_must) / (for_wish - for_must)
            return Wrench(
                thrust, must_x + share * (mx - must_x), must_y + share * (my - must_y), mz
            )
        if for_must < room:
            return Wrench(thrust, must_x, must_y, mz * (room - for_must) / for_yaw)
        if thrust < 0.5 * vehicle.max_thrust:
            thrust = max(min(for_must, spare_thrust, 0.5 * vehicle.max_thrust), thrust)
        else:
            thrust = min(
                max(vehicle.max_thrust - for_must, needed, 0.5 * vehicle.max_thrust), thrust
            )
        share = min(thrust, vehicle.max_thrust - thrust) / for_must if for_must > 0.0 else 0.0
        return Wrench(thrust, share * must_x, share * must_y, 0.0)
