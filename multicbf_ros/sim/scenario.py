"""Builds vehicles and pilots from their parameters, for the nodes and for flights without ROS."""

from dataclasses import replace

from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.quadrotor.signals import Position, Vector3
from multicbf_ros.quadrotor.tracker import AttitudeTracker
from multicbf_ros.sim.pilots.cascade import Cascade
from multicbf_ros.sim.pilots.chaser import Chaser, Nominal
from multicbf_ros.sim.settings import Values, vehicle_of
from multicbf_ros.sim.vehicles.autopilot import within_limits
from multicbf_ros.sim.vehicles.planar import PlanarDrone
from multicbf_ros.sim.vehicles.plant import Motion
from multicbf_ros.sim.vehicles.quadrotor import Quadrotor
from multicbf_ros.sim.vehicles.wind import Wind


def _vector(values: Values, group: str) -> Vector3:
    return values[f"{group}.x"], values[f"{group}.y"], values[f"{group}.z"]


def planar_drone(values: Values) -> PlanarDrone:
    """From `settings.PLANAR_SIM`."""
    body = (values[name] for name in ("vehicle.mass", "vehicle.inertia.yy", "gravity"))
    return PlanarDrone(_vector(values, "start"), *body)


def quadrotor(values: Values) -> Quadrotor:
    """From `settings.QUADROTOR_SIM`."""
    return Quadrotor(
        vehicle_of(values),
        _vector(values, "start"),
        yaw=values["start.yaw"],
        mass_ratio=values["mass_ratio"],
        drag=values["drag"],
        ground=values["ground_height"],
    )


def wind(values: Values) -> Wind:
    """From `settings.QUADROTOR_SIM`."""
    return Wind(_vector(values, "wind"), values["wind.gustiness"], int(values["wind.seed"]))


class Mission:
    """The pilot of `settings.PILOT`, for one flight: take off, chase the setpoints, land."""

    def __init__(self, values: Values) -> None:
        self._values = values
        flat = values["setpoints"]
        points = list(zip(flat[0::3], flat[1::3], flat[2::3], strict=True))
        law = (values[name] for name in ("period", "kp", "kd", "max_accel", "max_speed"))
        self.chaser = Chaser(points, *law)
        self._vehicle = vehicle_of(values, "exponential")
        kp, kd = values["attitude.kp"], values["attitude.kd"]
        self._tracker = AttitudeTracker(self._vehicle, kp, kd)
        self._cascade = Cascade(self._vehicle, kp / kd, kd)
        self._vertical: dict[str, Chaser] = {}
        self._first_heading: float | None = None

    def __call__(self, time: float, motion: Motion) -> Nominal:
        """The command at `time` s into the flight."""
        values = self._values
        chasing = time - values["takeoff.time"]
        if 0.0 < values["landing.after"] <= time:
            chaser = self._straight_to("landing.height", motion)
            chasing = values["landing.after"] - values["takeoff.time"]
        elif chasing < 0.0:
            chaser = self._straight_to("takeoff.height", motion)
        else:
            chaser = self.chaser

        if values["output"] == "velocity":
            yaw_rate = values["yaw_rate"] if chaser is self.chaser else 0.0
            return chaser.velocity(chasing, motion)._replace(yaw_rate=yaw_rate)
        accel = chaser.accel(chasing, motion)
        if values["output"] == "accel":
            return accel
        if self._first_heading is None:
            self._first_heading = to_euler(motion.orientation)[2]
        heading = self._first_heading + values["yaw_rate"] * max(chasing, 0.0)
        if values["output"] == "position":
            return Position(*chaser.setpoint(chasing), heading)
        accel = within_limits(accel, self._vehicle)
        if values["output"] != "wrench":
            return self._cascade.command(values["output"], accel, motion, heading)
        return self._tracker.wrench(accel, motion.orientation, motion.rates, heading)

    def _straight_to(self, height: str, motion: Motion) -> Chaser:
        """Climbs or descends over the spot where this leg began."""
        if height not in self._vertical:
            x, y, _ = motion.position
            self._vertical[height] = replace(self.chaser, setpoints=[(x, y, self._values[height])])
        return self._vertical[height]
