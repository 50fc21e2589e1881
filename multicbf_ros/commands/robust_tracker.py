"""The attitude tracker for a real vehicle: gains from its facts, and a wrench that it can give."""

from math import sqrt

from multicbf_ros.estimation.predictor import RotationPredictor
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.motion import Floor, Motion
from multicbf_ros.quadrotor.rotors import Rotors
from multicbf_ros.quadrotor.signals import Accel, Wrench
from multicbf_ros.quadrotor.tracker import AttitudeTracker

STIFFNESS = 3.0  # kd times the lag, which gives a damping ratio of 0.87
SHORTEST_LAG = 0.1  # s
LAG_PER_PERIOD = 6.0  # keeps kd times the period at a half, so that a state may be lost
LAG_PER_DELAY = 1.5  # keeps the loop stable where the delay is not quite as declared
STEEPEST_LIFT = 0.5  # cosine of the tilt beyond which thrust stops making up for it


class RobustTracker(AttitudeTracker):
    """Acts on the leading attitude, so that the delay and the rotors' lag leave its loop."""

    def __init__(self, vehicle: Vehicle, rotation: RotationPredictor) -> None:
        super().__init__(vehicle, 1.0, 1.0)
        self._rotation = rotation
        self._rotors = Rotors(vehicle)

    def set_period(self, period: float) -> None:
        """Come as near to the declared attitude lag as states every `period` seconds allow."""
        vehicle = self._vehicle
        weight = vehicle.mass * vehicle.gravity
        moment = min(weight, vehicle.max_thrust - weight) * vehicle.rotor_offset
        spin_up = moment / max(vehicle.inertia[:2])
        lag = max(
            vehicle.attitude_lag - vehicle.thrust_lag,
            SHORTEST_LAG,
            LAG_PER_PERIOD * period,
            LAG_PER_DELAY * vehicle.delay,
            sqrt(2.0 * vehicle.max_tilt / spin_up),  # half the time of the fastest full swing
        )
        self.kd = STIFFNESS / lag
        self.kp = self.kd / lag

    def fitted(self, accel: Accel, ahead: Motion, heading: float, floor: Floor) -> Wrench:
        """Thrust and moments for a world acceleration, free of saturation."""
        vehicle, rotors = self._vehicle, self._rotors
        thrust, mx, my, mz = self.wrench(accel, ahead.orientation, ahead.rates, heading)
        upright = ahead.upright
        if upright > STEEPEST_LIFT and not floor.grounded:
            # Give the height what it asked for, also while the tilt is still on its way.
            thrust = vehicle.mass * (accel.z + vehicle.gravity) / upright
        thrust = max(min(thrust, rotors.most_thrust), 0.0)
        ixx, iyy, izz = vehicle.inertia
        dp, dq, dr = self._rotation.disturbance
        mx, my, mz = mx - ixx * dp, my - iyy * dq, rotors.yaw_moment(thrust, mz - izz * dr)
        spare_thrust = 0.0 if floor.grounded else 0.6 * vehicle.mass * vehicle.gravity
        return rotors.fit(Wrench(thrust, mx, my, mz), (mx, my), spare_thrust)
