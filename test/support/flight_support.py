"""A filter and a simulated vehicle that a test can fly one leg at a time."""

import math

from multicbf_ros import Accel, SafetyFilter, State, Velocity
from multicbf_ros.quadrotor.tracker import AttitudeTracker
from multicbf_ros.sim.link import Link
from multicbf_ros.sim.vehicles.quadrotor import Quadrotor
from multicbf_ros.sim.vehicles.wind import Wind

G = 9.81
MASS = 0.5
PERIOD = 0.01
VEHICLE = {
    "mass": MASS,
    "inertia": {"xx": 0.00365, "yy": 0.00368, "zz": 0.00703},
    "max_thrust": 20.0,
    "max_tilt": 0.785,
    "attitude_lag": 0.09,
    "thrust_lag": 0.02,
    "delay": 0.02,
}
WALLS = {"x": {"min": -2, "max": 2}, "y": {"min": -2, "max": 2}, "z": {"min": 0.5, "max": 2.5}}
ANGLES = {"z": WALLS["z"], "roll": {"min": -0.5, "max": 0.5}, "pitch": {"min": -0.5, "max": 0.5}}
SETUPS = {
    "accel": {"box": WALLS},
    "wrench": {"box": WALLS, "output": "wrench"},
    "velocity": {"box": WALLS, "input": "velocity"},
    "velocity_wrench": {"box": WALLS, "input": "velocity", "output": "wrench"},
    "full_order": {"box": ANGLES, "mode": "full_order"},
}


def make_filter(setup="accel", **changes):
    """`changes` are parameters, with `__` for the dot."""
    given = SafetyFilter.from_dict({"vehicle": VEHICLE} | SETUPS[setup]).config.given
    return SafetyFilter.from_dict(given | {k.replace("__", "."): v for k, v in changes.items()})


def hovering(time=0.0, position=(0, 0, 1.5), velocity=(0, 0, 0), **changes):
    fields = {"orientation": (0, 0, 0, 1), "angular_velocity": (0, 0, 0)} | changes
    return State(time, position, velocity, **fields)


def assert_within_limits(command, config):
    vehicle = config.vehicle
    assert all(math.isfinite(part) for part in command)
    if isinstance(command, Velocity):
        assert abs(command.yaw_rate) <= vehicle.max_yaw_rate
        return
    if not isinstance(command, Accel):
        assert 0.0 <= command.thrust <= vehicle.max_thrust
        return
    lift, sideways = command.z + G, math.hypot(command.x, command.y)
    assert vehicle.mass * math.hypot(lift, sideways) <= vehicle.max_thrust
    assert lift >= 0.0
    assert sideways <= math.tan(vehicle.max_tilt) * lift + 1e-9


class Flight:
    def __init__(self, cage, start=(0, 0, 1.5), wind=(0, 0, 0), **plant):
        self.cage = cage
        self.plant = Quadrotor(cage.config.vehicle, start, **plant)
        self.link = Link(self.plant, Wind(wind))
        self.time = 0.0
        self.motions, self.results = [], []
        self._tracker = AttitudeTracker(cage.config.vehicle, 60.0, 15.0)

    @property
    def position(self):
        return self.plant.motion.position

    @property
    def speed(self):
        return math.hypot(*self.plant.motion.velocity)

    @property
    def statuses(self):
        return {result.status for result in self.results}

    def pushing(self, x, y, z):
        """A pilot who wants this acceleration, in whatever input the filter takes."""
        kind = self.cage.config.input
        if kind == "accel":
            return Accel(x, y, z)
        if kind == "velocity":
            return Velocity(x, y, z)
        return lambda m: self._tracker.wrench(Accel(x, y, z), m.orientation, m.rates, 0.0)

    def fly(self, duration, nominal, sensor=lambda state: state, override=None):
        """One leg; `motions` and `results` hold its samples. `override` takes the controls."""
        self.motions, self.results = [], []
        for _ in range(round(duration / PERIOD)):
            motion = self.plant.motion
            state = sensor(State(self.time, *motion))
            wish = nominal(motion) if callable(nominal) else nominal
            result = self.cage.step(state, wish, self.time)
            command = override(motion) if override else result.command
            if result.command is not None:
                assert_within_limits(result.command, self.cage.config)
            if command is not None:
                self.link.send(command, self.time + self.cage.config.vehicle.delay)
            self.time += PERIOD
            self.link.run_until(self.time)
            self.motions.append(motion)
            self.results.append(result)
        return self

    def extent(self, axis):
        values = [motion.position["xyz".index(axis)] for motion in self.motions]
        return min(values), max(values)

    def top_speed(self):
        return max(math.hypot(*motion.velocity) for motion in self.motions)
