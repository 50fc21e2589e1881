"""Does the filter stay out of the way? Resting at a wall, crossing the room, and real flights."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import savgol_filter

from bench.gauntlet.contenders import BARRIERS
from bench.gauntlet.running import Workers, print_table
from bench.gauntlet.scenarios import Scenario
from bench.rotorpy_plant import declared
from multicbf_ros import Accel, SafetyFilter, State, Velocity, Wrench
from multicbf_ros.flight.config import Config
from multicbf_ros.quadrotor.rotations import to_euler
from multicbf_ros.sim.loop import Trace, fly
from multicbf_ros.sim.pilots.chaser import Chaser, Nominal, Pilot
from multicbf_ros.sim.pilots.hostile import FULL_ACCEL
from multicbf_ros.sim.vehicles.plant import Motion

_SETTLING, _WATCHED = 6.0, 3.0  # s
_CROSSING = 1.8  # m each side of the middle
_AIRBORNE = 0.1  # m above the first sample
_SMOOTHING = 21  # samples of the real flights, which are at 100 Hz


class Rest(NamedTuple):
    """How the vehicle sits against a wall once it has settled."""

    distance: float  # m from the wall, at its furthest
    creep: float  # m/s toward the wall
    wobble: float  # m, peak to peak
    chatter: float  # m/s²: deviation of the commanded acceleration, or of thrust per mass
    rocking: float  # rad: deviation of the pitch


def _fly(scenario: Scenario, config: Config, pilot: Pilot, duration: float) -> Trace:
    cage = SafetyFilter(config)
    return fly(scenario.plant(), cage, pilot, config.box, duration, scenario.conditions())


def _pusher(config: Config, axis: int, side: float, start: tuple[float, float, float]) -> Pilot:
    """Pushes with all it has along one axis, and holds the others."""
    hold, vehicle = Chaser([start]), config.vehicle

    def pilot(time: float, motion: Motion) -> Nominal:
        if config.input == "wrench":
            angles = (*to_euler(motion.orientation)[:2], 0.0)
            levelling = zip(vehicle.inertia, angles, motion.rates, strict=True)
            return Wrench(
                vehicle.mass * max(0.0, vehicle.gravity + side * FULL_ACCEL),
                *(-inertia * (9.0 * angle + 5.0 * rate) for inertia, angle, rate in levelling),
            )
        law = hold.velocity if config.input == "velocity" else hold.accel
        push = list(law(time, motion))
        push[axis] = side * FULL_ACCEL
        return Velocity(*push) if config.input == "velocity" else Accel(*push)

    return pilot


def rest_at(job: tuple[Scenario, str]) -> Rest:
    """Push the vehicle at one wall, such as "x.max", through the robust barrier."""
    scenario, wall = job
    config = scenario.config("robust")
    axis, side = "xyz".index(wall[0]), 1.0 if wall.endswith("max") else -1.0
    bound = config.box[axis][side > 0]
    pilot = _pusher(config, axis, side, scenario.start)
    trace = _fly(scenario, config, pilot, _SETTLING + _WATCHED)
    samples = [sample for sample in trace.samples if sample.time >= _SETTLING]
    gaps = np.array([side * (bound - sample.truth.position[axis]) for sample in samples])
    pushes = [
        command.thrust / config.vehicle.mass if isinstance(command, Wrench) else command[axis]
        for sample in samples
        if (command := sample.command) is not None
    ]
    return Rest(
        float(gaps.max() if gaps.min() >= 0.0 else gaps.min()),
        -float(np.polyfit([sample.time for sample in samples], gaps, 1)[0]),
        float(np.ptp(gaps)),
        float(np.std(pushes)),
        float(np.std([to_euler(sample.truth.orientation)[1] for sample in samples])),
    )


def resting(scenarios: Sequence[Scenario], workers: Workers) -> None:
    """Print the worst rest over a side wall, the floor and the ceiling, calm and disturbed."""
    rows = []
    for calm in scenarios:
        disturbed = replace(calm, mass_ratio=1.15, wind_speed=3.0, noise=1.0)
        walls = ("z.min", "z.max") if calm.setup == "full_order" else ("x.max", "z.min", "z.max")
        for air, scenario in (("calm", calm), ("wind, mass, noise", disturbed)):
            label = [scenario.vehicle, scenario.setup, air]
            rests = workers.map(rest_at, [(scenario, wall) for wall in walls], ", ".join(label))
            distances = [rest.distance for rest in rests]
            _, creep, wobble, chatter, rocking = np.abs(rests).max(axis=0)
            cells = [f"{creep * 1e3:.1f}", f"{wobble * 1e3:.1f}", f"{chatter:.2f}"]
            span = f"{min(distances):.3f} to {max(distances):.3f}"
            rows.append([*label, span, *cells, f"{rocking * 1e3:.1f}"])
    measures = ["distance (m)", "creep (mm/s)", "wobble (mm)", "chatter (m/s²)", "rocking (mrad)"]
    print_table(["vehicle", "setup", "conditions", *measures], rows)


def cross(job: tuple[Scenario, str]) -> tuple[float, float]:
    """The time (s) that a barrier takes to let the vehicle across, and the least clearance (m)."""
    scenario, barrier = job
    scenario = replace(scenario, start=(-_CROSSING, 0.0, 1.5))
    config = scenario.config(barrier)
    push = (Velocity if config.input == "velocity" else Accel)(FULL_ACCEL, 0.0, 0.0)
    trace = _fly(scenario, config, lambda *_: push, 5.0 if barrier == "robust" else 10.0)
    across = (sample.time for sample in trace.samples if sample.truth.position[0] >= _CROSSING)
    return next(across, math.inf), trace.worst


def crossing(scenarios: Sequence[Scenario], barriers: Sequence[str], workers: Workers) -> None:
    """Print the time from rest at x = -1.8 m to x = 1.8 m in the room."""
    jobs = [(s, barrier) for barrier in barriers for s in scenarios if s.setup != "full_order"]
    answers = workers.map(cross, jobs, "crossing")
    print_table(
        ["filter", "vehicle", "setup", "time (s)", "least clearance (m)"],
        (
            [barrier, scenario.vehicle, scenario.setup, f"{time:.2f}", f"{clearance:.3f}"]
            for (scenario, barrier), (time, clearance) in zip(jobs, answers, strict=True)
        ),
    )


def altered_share(path: Path, barrier: str) -> tuple[float, int]:
    """The share of a real Crazyflie flight's airborne samples that change, and their number."""
    log = np.genfromtxt(path, delimiter=",", names=True)

    def columns(*names: str) -> list[list[float]]:
        return [list(row) for row in log[list(names)].tolist()]

    velocities, step = columns("vx", "vy", "vz"), float(np.median(np.diff(log["t"])))
    accels = savgol_filter(velocities, _SMOOTHING, 2, deriv=1, delta=step, axis=0).tolist()
    box = {axis: {"min": -2.0, "max": 2.0} for axis in "xy"} | {"z": {"min": -1.0, "max": 2.5}}
    cage = SafetyFilter.from_dict({"barrier": barrier, "box": box} | declared("crazyflie"))
    states = map(
        State,
        log["t"].tolist(),
        columns("px", "py", "pz"),
        velocities,
        columns("qx", "qy", "qz", "qw"),
        columns("wx_vicon", "wy_vicon", "wz_vicon"),
    )
    altered = []
    for state, accel in zip(states, accels, strict=True):
        command = cage.step(state, Accel(*accel)).command
        if state.position[2] > log["pz"][0] + _AIRBORNE:
            altered.append(command is None or math.dist(command, accel) > 1e-6)
    return float(np.mean(altered)), len(altered)


def meddling(paths: Sequence[Path]) -> None:
    """Print the share of altered samples for each real flight and barrier."""
    rows = []
    for path in paths:
        shares = [altered_share(path, barrier) for barrier in BARRIERS]
        rows.append([path.stem, str(shares[0][1]), *(f"{share:.2%}" for share, _ in shares)])
    print_table(["flight", "airborne samples", *BARRIERS], rows)
