"""A vehicle that answers acceleration targets as ArduCopter 4.6.2 does in guided mode.

It limits the target's jerk, integrates it into a reference path, and flies that path with its own
position and velocity loops. So it cancels wind by itself, and overshoots after each change.
"""

import math

import numpy as np
from vehicles.manoeuvres import step_at

from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.rotations import from_euler
from multicbf_ros.sim.vehicles.plant import Motion, clip

GRAVITY = 9.81  # m/s²
STEP = 0.005  # s
# ArduCopter's default settings.
JERK = 5.0  # m/s³
MAX_SLOPE = math.tan(math.radians(30))
SPEED_UP, SPEED_DOWN = 2.5, 1.5  # m/s, beyond which the vertical jerk is raised
POSITION_GAIN = 1.0  # 1/s
VELOCITY_GAINS = ((2.0, 1.0, 0.25), (2.0, 1.0, 0.25), (5.0, 0.0, 0.0))  # P, I, D for x, y, z
THROTTLE_GAINS = (0.05, 0.1)  # P, I on the vertical acceleration's error in m/s²
# As its simulator states them when it starts.
LINEAR_DRAG = 0.209  # 1/s
SQUARE_DRAG = 0.034  # 1/m
# Fitted by least squares to the flight that arducopter_steps.csv samples.
LAGS = (0.087, 0.087, 0.036)  # s, each twice in series: tilt along x and y, and thrust
FULL_THROTTLE = 22.5  # m/s²


class GuidedCopter:
    """A `Plant` that starts in a steady hover, already leaning into `wind` (m/s, world)."""

    def __init__(self, start, wind=ZERO):
        self._position, self._velocity, self._acceleration = list(start), [0.0] * 3, [0.0] * 3
        self._path, self._path_velocity, self._target = list(start), [0.0] * 3, [0.0] * 3
        lean = [-drag for drag in self._drag(wind)]
        self._integral, self._halfway, self._push = lean[:], lean[:], lean[:]
        self._excess = ZERO  # the direction in which the tilt limit binds, if it does
        self._trim = 0.0  # the throttle's integral
        self.motion = self._motion()

    def advance(self, command, duration, wind):
        steps = max(1, math.ceil(duration / STEP - 1e-6))
        for _ in range(steps):
            self._shape(command or ZERO, duration / steps)
            self._move(self._control(duration / steps), wind, duration / steps)
        self.motion = self._motion()

    def _shape(self, command, dt):
        """The horizontal target moves as one vector, the vertical one by itself."""
        dx, dy, dz = (new - old for new, old in zip(command, self._target, strict=True))
        share = JERK * dt / max(math.hypot(dx, dy), JERK * dt)
        haste = max(self._path_velocity[2] / SPEED_UP, -self._path_velocity[2] / SPEED_DOWN)
        dz = clip(dz, JERK * dt * (2 * haste if haste > 1.0 else 1.0))
        for axis, change in enumerate((share * dx, share * dy, dz)):
            self._target[axis] += change
        self._integrate(self._path_velocity, self._target, dt, self._velocity)
        self._integrate(self._path, self._path_velocity, dt, self._position)

    def _integrate(self, reference, rate, dt, actual):
        """The reference waits for a vehicle that the tilt limit holds back."""
        x, y, _ = self._excess
        lead = x * (reference[0] - actual[0]) + y * (reference[1] - actual[1])
        waits = lead > 0.0 and x * rate[0] + y * rate[1] > 0.0
        for axis in (2,) if waits else (0, 1, 2):
            reference[axis] += rate[axis] * dt

    def _control(self, dt):
        wanted = []
        for axis, (p, i, d) in enumerate(VELOCITY_GAINS):
            behind = self._path[axis] - self._position[axis]
            slower = self._path_velocity[axis] - self._velocity[axis]
            error = POSITION_GAIN * behind + slower
            error_rate = POSITION_GAIN * slower + self._target[axis] - self._acceleration[axis]
            if error * self._excess[axis] <= 0.0:
                self._integral[axis] += i * error * dt
            wanted.append(self._target[axis] + p * error + self._integral[axis] + d * error_rate)
        x, y, z = wanted
        share = GRAVITY * MAX_SLOPE / max(math.hypot(x, y), GRAVITY * MAX_SLOPE)
        self._excess = (x, y, 0.0) if share < 1.0 else ZERO
        p, i = THROTTLE_GAINS
        error = z - self._acceleration[2]
        self._trim += i * error * dt
        return share * x, share * y, FULL_THROTTLE * (p * error + self._trim)

    def _move(self, wanted, wind, dt):
        # It picks its tilt for a thrust of one g, so a climb also pushes it harder sideways.
        lift = 1.0 + self._push[2] / GRAVITY
        for axis, (lag, drag) in enumerate(zip(LAGS, self._drag(wind), strict=True)):
            self._halfway[axis] += (wanted[axis] - self._halfway[axis]) * dt / lag
            self._push[axis] += (self._halfway[axis] - self._push[axis]) * dt / lag
            self._acceleration[axis] = self._push[axis] * (lift if axis < 2 else 1.0) + drag
            self._velocity[axis] += self._acceleration[axis] * dt
            self._position[axis] += self._velocity[axis] * dt

    def _drag(self, wind):
        air = [blowing - moving for blowing, moving in zip(wind, self._velocity, strict=True)]
        factor = LINEAR_DRAG + SQUARE_DRAG * math.hypot(*air)
        return [factor * speed for speed in air]

    def _motion(self):
        x, y, _ = self._push
        attitude = from_euler(-math.atan2(y, math.hypot(x, GRAVITY)), math.atan2(x, GRAVITY), 0.0)
        return Motion(tuple(self._position), tuple(self._velocity), attitude)


def misfit(times, velocities):
    """The RMS error on each axis, in m/s, against a real flight of `manoeuvres.STEPS`."""
    copter, grid, modelled = GuidedCopter(ZERO), np.arange(0.0, times[-1] + 0.02, 0.02), []
    for time in grid:
        modelled.append(copter.motion.velocity)
        copter.advance(step_at(time), 0.02, ZERO)
    at_times = np.transpose([np.interp(times, grid, axis) for axis in np.transpose(modelled)])
    errors = np.sqrt(np.mean((at_times - velocities) ** 2, axis=0))
    print("RMS error of the model's velocity:", errors.round(3))
    return errors
