"""Simulated flights of the declared vehicle against hostile pilots, within a budget of work."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from multicbf_ros.analysis.check.charge import Charge
from multicbf_ros.cage.box import Bounds, Box
from multicbf_ros.commands.kinds import KINDS
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.config.parameters import ANGLE_AXES, POSITION_AXES
from multicbf_ros.flight.safety_filter import SafetyFilter
from multicbf_ros.quadrotor.signals import Vector3
from multicbf_ros.sim.clearance import bounding, centre
from multicbf_ros.sim.loop import Conditions, fly
from multicbf_ros.sim.pilots.hostile import HOSTILE_PILOTS, hostile_pilot
from multicbf_ros.sim.pilots.hunt import hunt
from multicbf_ros.sim.pilots.tumbler import Tumbler
from multicbf_ros.sim.vehicles.quadrotor import Quadrotor
from multicbf_ros.sim.vehicles.wind import Wind

# No real flight is calmer or better known than this, so a cage must hold here.
EVERYDAY_WIND = 1.0  # m/s
EVERYDAY_MASS_ERROR = 0.05
_EXTRA_DELAY = 0.2  # share of the declared one; `multicbf identify` is no more exact
_EVERYDAY = Conditions(jitter=0.1, lost_states=0.02, position_noise=0.002, velocity_noise=0.01)

LONGEST_RUN = 100.0  # m; drag has all but ended the gain in speed by then
FAR_OUTSIDE = 2.0  # m or rad, at which a flight is given up
_TOUCHING = 0.001  # m or rad that pass where no margin is kept, and the vehicle rests on the wall
CHARGE_DURATION = 60.0  # s at most
_OTHER_PILOTS_DURATION = 8.0  # s
_TUMBLE = "tumble"  # the pilot who sends random thrust and spins
_HUNTS = 3  # flights at the zones and corners of a room
_GUSTINESS = 0.5
_UPDRAUGHT = 0.25  # vertical wind over horizontal


class OutOfBudget(Exception):
    """No more flights fit in the time that a check may take."""


class Budget:
    """Counts seconds of flight, so that results repeat. The clock only stops a slow machine."""

    FLIGHT_TIME = 450.0  # s
    WALL_TIME = 14.0  # s

    def __init__(self, progress: Callable[[str, float], None]) -> None:
        self._progress = progress
        self._deadline = time.monotonic() + self.WALL_TIME
        self.left = self.FLIGHT_TIME
        self.binding = False  # the flights of the verdict are never cut
        self.ran_out = False
        self.work = "flying the hostile pilots"

    def spend(self, duration: float) -> None:
        """Account for a flight that was flown."""
        self.left -= duration
        self._progress(self.work, min(1 - self.left / self.FLIGHT_TIME, 0.99))

    def require(self) -> None:
        """Raise OutOfBudget if no further flight may begin."""
        if self.binding and (self.left < 0.0 or time.monotonic() > self._deadline):
            self.ran_out = True
            raise OutOfBudget


@dataclass(frozen=True)
class Trial:
    """One pilot in one world. A `direction` makes the pilot a `Charge`."""

    pilot: str
    direction: tuple[float, ...] | None = None
    wind: float = EVERYDAY_WIND  # m/s in the gusts
    mass_error: float = 0.0  # share by which the vehicle is heavier than declared
    seed: int = 0  # also chooses where the wind comes from


class Outcome(NamedTuple):
    """How one trial went."""

    trial: Trial
    duration: float  # s
    held: bool
    clearance: dict[str, float]  # the least to each wall, m or rad; negative outside
    sprints: list[tuple[float, float]]  # of a charge: top speed and way to rest, for each leg

    @property
    def nearest(self) -> tuple[str, float]:
        """The wall with the least clearance, and that clearance."""
        return min(self.clearance.items(), key=lambda item: item[1])


class Trials:
    """Flies one configuration, with states at `rate` Hz."""

    def __init__(self, config: Config, rate: float, budget: Budget) -> None:
        self._rate, self._budget = rate, budget
        self._flown, self._walls = _shortened(config)
        self._axes = (*ANGLE_AXES, "z") if config.mode == "full_order" else POSITION_AXES
        box = bounding(config.box, config.room)
        self._bounded = [i for i, axis in enumerate(self._axes) if _is_bounded(box, axis)]

    def everyday(self) -> Iterator[Trial]:
        """Each pilot, in a vehicle that is now heavy and now light, with wind from any side."""
        corners = [
            Trial("corners", self._direction((1, 1, 1), open_push=0.2)),
            Trial("corners", self._direction((1, -1, -1), open_push=0.0)),
        ]
        walls = [
            # In still air, so that the speed peaks just where the braking begins.
            Trial(f"{self._axes[axis]} walls", tuple(float(i == axis) for i in range(3)), wind=0.0)
            for axis in self._bounded
        ]
        spins = self._flown.mode == "reduced_order" and KINDS[self._flown.input].depth
        others = map(Trial, (*HOSTILE_PILOTS, _TUMBLE) if spins else HOSTILE_PILOTS)
        hunts = [Trial("hunt")] * (_HUNTS if self._flown.room else 0)
        for seed, trial in enumerate([*(corners if walls else ()), *walls, *others, *hunts]):
            # The dashes share one mass, so that like axes show like speeds.
            mass_error = EVERYDAY_MASS_ERROR * (1 if trial in walls else (-1) ** seed)
            yield replace(trial, mass_error=mass_error, seed=seed)

    def fly(self, trial: Trial, give_up_at: float = FAR_OUTSIDE) -> Outcome:
        """Fly until the pilot has had its chance, or is `give_up_at` (m or rad) outside."""
        self._budget.require()
        config, direction = self._flown, trial.direction or (0.0, 0.0, 0.0)
        room = config.room
        charge = Charge(direction, [axis for axis in self._bounded if direction[axis]], bool(room))
        if trial.direction:
            pilot = hostile_pilot(charge.tactic, _with_room_to_drift(config))
        elif room and trial.pilot == "hunt":
            pilot = hostile_pilot(hunt(room), _with_room_to_drift(config), trial.seed)
        elif trial.pilot == _TUMBLE:
            pilot = Tumbler(config, trial.seed)
        else:
            pilot = hostile_pilot(trial.pilot, config, trial.seed)
        plant = Quadrotor(config.vehicle, _start(config), mass_ratio=1 + trial.mass_error)
        conditions = replace(
            _EVERYDAY,
            rate=self._rate,
            delay=(1 + _EXTRA_DELAY) * config.vehicle.delay,
            wind=_wind(trial),
            seed=trial.seed,
        )
        trace = fly(
            plant,
            SafetyFilter(config),
            pilot,
            self._walls,
            CHARGE_DURATION if trial.direction else _OTHER_PILOTS_DURATION,
            conditions,
            give_up_at=max(give_up_at, _TOUCHING),
            until=charge.done,
            room=room,
        )
        duration = len(trace.samples) / self._rate
        self._budget.spend(duration)
        held = trace.worst >= (0.0 if config.margin else -_TOUCHING)
        return Outcome(trial, duration, held, trace.clearance, charge.sprints)

    def _direction(self, sides: tuple[float, ...], open_push: float) -> tuple[float, ...]:
        # An open axis only competes for thrust; turning an open angle would flip the vehicle over.
        shares = [
            1.0 if index in self._bounded else 0.0 if axis in ANGLE_AXES else open_push
            for index, axis in enumerate(self._axes)
        ]
        return tuple(share * side for share, side in zip(shares, sides, strict=True))


def _is_bounded(box: Box, axis: str) -> bool:
    return any(map(math.isfinite, getattr(box, axis)))


def _shortened(config: Config) -> tuple[Config, Box]:
    """The cage that is flown, and those of its walls that are the user's.

    It has no ground, and at most `LONGEST_RUN` between the margins of a bounded axis. A room
    keeps its place and size.
    """
    changes: dict[str, float] = {"ground_height": -1e12}
    walls = config.box
    for axis in ("z",) if config.room else POSITION_AXES:
        low, high = bounds = getattr(config.box, axis)
        width = min(high - low, LONGEST_RUN + 2 * config.margin)
        if _is_bounded(config.box, axis):
            changes |= {f"box.{axis}.min": 0.0, f"box.{axis}.max": width}
            moved = bounds._make(
                it if math.isinf(it) else new for it, new in ((low, 0.0), (high, width))
            )
            walls = walls._replace(**{axis: moved})
    return Config.from_dict(config.given | changes), walls


def _start(config: Config) -> Vector3:
    """The middle of the cage, but in a large room no further than half a run from a shape."""
    x, y, z = centre(config.box, config.room)
    if config.room:
        gap, away_x, away_y = min(config.room.gaps(x, y).values())
        shift = max(gap - config.margin - LONGEST_RUN / 2, 0.0)
        nearer = x - shift * away_x, y - shift * away_y
        if config.room.least_clearance(np.array([nearer]))[0] > config.margin:
            x, y = nearer
    return x, y, z


def _with_room_to_drift(config: Config) -> Config:
    """As a charge sees the cage: turning back on an open axis would take thrust from its run."""
    far = {it: Bounds(-1e6, 1e6) for it in POSITION_AXES if not _is_bounded(config.box, it)}
    return replace(config, box=config.box._replace(**far))


def _wind(trial: Trial) -> Wind:
    # Steps of 135° visit the walls and the corners in turn, and never the same side twice running.
    bearing = math.radians(45 + 135 * trial.seed)
    upward = _UPDRAUGHT if trial.seed % 2 else -_UPDRAUGHT
    speed = trial.wind / math.hypot(1.0, upward)
    peak = (speed * math.cos(bearing), speed * math.sin(bearing), speed * upward)
    return Wind(peak, _GUSTINESS, trial.seed)
