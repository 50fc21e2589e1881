"""The paper's two examples, flown without ROS from the parameter files that the nodes read."""

from pathlib import Path
from typing import NamedTuple

from multicbf_ros.flight.config import Config
from multicbf_ros.flight.safety_filter import SafetyFilter
from multicbf_ros.flight.status import Result
from multicbf_ros.quadrotor.signals import State, Vector3, Wall
from multicbf_ros.sim.loop import Conditions, Trace, fly
from multicbf_ros.sim.pilots.chaser import Nominal
from multicbf_ros.sim.scenario import Mission, planar_drone
from multicbf_ros.sim.settings import PILOT, PLANAR_SIM, read


class Example(NamedTuple):
    """One example, with and without the filter. The lists go with `filtered.samples`."""

    config: Config
    filtered: Trace
    unfiltered: Trace
    setpoints: list[Vector3]
    walls: list[dict[str, Wall]]


class _Watched:
    """A filter that keeps what each wall had to say about each command."""

    def __init__(self, config: Config) -> None:
        self._cage = SafetyFilter(config)
        self.walls: list[dict[str, Wall]] = []

    def step(self, state: State | None, nominal: Nominal | None, now: float) -> Result:
        result = self._cage.step(state, nominal, now)
        self.walls.append(self._cage.walls())
        return result


def fly_example(filter_file: Path, duration: float) -> Example:
    """Fly NAME.yaml with the NAME_sim.yaml and NAME_pilot.yaml beside it, for `duration` s."""
    config = Config.from_yaml(filter_file)
    drone = read(PLANAR_SIM, filter_file.with_stem(f"{filter_file.stem}_sim"))
    pilot = read(PILOT, filter_file.with_stem(f"{filter_file.stem}_pilot"))
    conditions = Conditions(rate=drone["rate"], delay=drone["vehicle.delay"])
    cage, mission = _Watched(config), Mission(pilot)
    filtered = fly(planar_drone(drone), cage, mission, config.box, duration, conditions)

    if pilot["output"] != "wrench":  # with the filter goes its attitude loop: use the same one
        pilot |= {name: config.values()[name] for name in pilot if name.startswith("vehicle.")}
        gains = {"attitude.kp": config.tracker_kp, "attitude.kd": config.tracker_kd}
        pilot |= gains | {"output": "wrench"}
    unfiltered = fly(planar_drone(drone), None, Mission(pilot), config.box, duration, conditions)
    setpoints = [mission.chaser.setpoint(sample.time) for sample in filtered.samples]
    return Example(config, filtered, unfiltered, setpoints, cage.walls)
