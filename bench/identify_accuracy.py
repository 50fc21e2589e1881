"""How close `multicbf identify` comes on RotorPy's vehicles, and whether its values hold the box.

    python -m bench.identify_accuracy [--flights 60]

Each flight of the gauntlet lends its vehicle, noise, wind, rate, delay and mass error to a 30 s
manoeuvre, which is saved as CSV and identified. Then that flight of the gauntlet is flown with
the values that were found in place of the true ones.
"""

import argparse
import csv
import math
import random
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from bench.gauntlet.scenarios import Scenario, draw
from bench.rotorpy_plant import VEHICLES
from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.identify.estimate import identify
from multicbf_ros.analysis.identify.printout import parameters
from multicbf_ros.analysis.identify.result import Estimate
from multicbf_ros.analysis.logs.model import COMMAND_PARTS
from multicbf_ros.analysis.logs.reader import read_log
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.safety_filter import SafetyFilter
from multicbf_ros.quadrotor.signals import Accel, Wrench
from multicbf_ros.quadrotor.tracker import AttitudeTracker
from multicbf_ros.sim.loop import Sample, fly
from multicbf_ros.sim.pilots.chaser import Chaser, Nominal, Pilot
from multicbf_ros.sim.pilots.hostile import hostile_pilot
from multicbf_ros.sim.vehicles.plant import Motion

MANOEUVRES = ("switching", "setpoints", "sines", "hostile", "saturating")


def manoeuvre(name: str, scenario: Scenario, config: Config) -> Pilot:
    """An unfiltered pilot that stays near the start: `switching` is the one the docs advise."""
    x, y, z = scenario.start
    steps = [(x, y, z), (x + 0.5, y, z), (x + 0.5, y + 0.5, z), (x + 0.5, y + 0.5, z + 0.5)]
    hold = Chaser(steps, 1.5) if name == "setpoints" else Chaser([scenario.start], kp=1.5, kd=1.5)
    tracker = AttitudeTracker(config.vehicle, 25.0, 9.0)  # slow enough for any of the delays
    reach = min(config.vehicle.max_thrust / config.vehicle.mass - config.vehicle.gravity, 15.0)

    def pilot(time: float, motion: Motion) -> Nominal:
        waves = [math.sin(rate * time) for rate in (3.1, 2.6, 3.7)]  # rad/s
        if name == "switching":
            waves = [math.copysign(1.0, wave) for wave in waves]
        sizes = (0.0, 0.0, 0.0) if name == "setpoints" else (2.0, 2.0, 1.5)  # m/s²
        if (
            name == "saturating"
        ):  # random steps of up to the whole thrust that the vehicle has spare
            step = random.Random(f"{scenario.seed} {time // 0.7}")
            waves, sizes = [step.uniform(-1, 1) for _ in waves], (reach, reach, reach / 2)
        parts = zip(hold.accel(time, motion), sizes, waves, strict=True)
        accel = Accel(*(held + size * wave for held, size, wave in parts))
        if config.output == "accel":
            return accel
        return tracker.wrench(accel, motion.orientation, motion.rates, scenario.yaw)

    return pilot


def record(scenario: Scenario, name: str, duration: float = 30.0) -> list[Sample]:
    """Fly one manoeuvre. The hostile pilots fly through the filter, as on a first flight."""
    config = scenario.config("robust")
    cage, pilot = None, manoeuvre(name, scenario, config)
    if name == "hostile":
        cage, pilot = SafetyFilter(config), hostile_pilot(scenario.pilot, config, scenario.seed)
    return fly(scenario.plant(), cage, pilot, config.box, duration, scenario.conditions()).samples


def write_csv(samples: Sequence[Sample], path: Path) -> Path:
    """The measured states and the commands sent; a lost state leaves its cells empty."""
    kind = "wrench" if isinstance(samples[-1].command, Wrench) else "accel"
    commands = [f"safe_{part}" for part in COMMAND_PARTS[kind]]
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["t", "x", "y", "z", "qx", "qy", "qz", "qw", "vx", "vy", "vz", *commands])
        for time, _, state, _, command, _ in samples:
            cells = [*state.position, *state.orientation, *(state.velocity or ())] if state else []
            cells += [""] * (10 - len(cells))
            writer.writerow([time, *cells, *(command or [""] * len(commands))])
    return path


def lateness(scenario: Scenario, estimate: Estimate) -> tuple[float, float]:
    """Delay plus lag, s, true and found: the attitude's lag, or the rotors' under a wrench."""
    vehicle = scenario.config("robust").vehicle
    if estimate.attitude_lag is not None:
        return scenario.delay + vehicle.attitude_lag, estimate.delay + estimate.attitude_lag
    return scenario.delay + vehicle.thrust_lag, estimate.delay + (estimate.thrust_lag or 0.0)


def missed(scenario: Scenario, estimate: Estimate) -> dict[str, bool]:
    """For each value that was found, whether the true one lies outside its interval."""
    vehicle = scenario.config("robust").vehicle
    true = {
        "delay": scenario.delay,
        "attitude_lag": vehicle.attitude_lag,
        "rate_lag": 1 / VEHICLES[scenario.vehicle]["kd_att"],
        "thrust_lag": vehicle.thrust_lag,
        "mass": vehicle.mass * scenario.mass_ratio,
        "thrust_bias": 1 / scenario.mass_ratio - 1,
    }
    spans = {name: span for name, span in estimate.intervals.items() if name in true}
    return {name: not low <= true[name] <= high for name, (low, high) in spans.items()}


def clearance_with(scenario: Scenario, estimate: Estimate) -> float:
    """The least clearance in the scenario's own flight, after pasting the estimate."""
    found = {f"vehicle.{name}": value for name, value in parameters(estimate).items()}
    config = Config.from_dict(scenario.config("robust").given | found)
    pilot = hostile_pilot(scenario.pilot, config, scenario.seed)
    cage, conditions = SafetyFilter(config), scenario.conditions()
    return fly(scenario.plant(), cage, pilot, config.box, scenario.duration, conditions).worst


def main() -> int:
    """Print one line for each flight, then a table."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--flights", type=int, default=60)
    errors: dict[tuple[str, str], list[tuple[float, float]]] = {}
    intervals, misses = Counter[str](), Counter[str]()
    refused = false_limits = exits = 0
    for number in range(parser.parse_args().flights):
        scenario, name = draw(number), MANOEUVRES[number // 6 % len(MANOEUVRES)]
        # Full order has no side walls, and a hostile pilot would fly off at any speed.
        flown = replace(scenario, setup="wrench") if scenario.setup == "full_order" else scenario
        try:
            with TemporaryDirectory() as folder:
                log = read_log(write_csv(record(flown, name), Path(folder, "flight.csv")))
            estimate = identify(log, flown.config("robust"))
        except InputError as error:
            refused += 1
            print(f"{scenario}; {name}: {error}")
            continue
        true, found = lateness(scenario, estimate)
        clearance = clearance_with(scenario, estimate)
        command = flown.config("robust").output
        outside = missed(scenario, estimate)
        intervals.update(list(outside))
        misses.update(value for value in outside if outside[value])
        errors.setdefault((name, command), []).append((true, found))
        false_limits += "max_jerk" in parameters(estimate)
        exits += clearance < 0
        print(
            f"{scenario}; {name}: {true:.3f} s, found {found:.3f}; clearance {clearance:.3f}",
            flush=True,
        )
    print("\n| manoeuvre | command | flights | median error | worst error | worst, in ms |")
    print("|---|---|---|---|---|---|")
    for (name, command), pairs in sorted(errors.items()):
        shares = [abs(found / true - 1) for true, found in pairs]
        worst = 1000 * max(abs(found - true) for true, found in pairs)
        print(
            f"| {name} | {command} | {len(pairs)} | {statistics.median(shares):.1%} "
            f"| {max(shares):.1%} | {worst:.1f} |"
        )
    held = (f"{name} {count - misses[name]} of {count}" for name, count in intervals.items())
    print(f"\nintervals that hold the true value: {', '.join(held)}")
    print(f"refused: {refused}; false jerk limits: {false_limits}; exits: {exits}")
    return 1 if refused or false_limits or exits else 0


if __name__ == "__main__":
    raise SystemExit(main())
