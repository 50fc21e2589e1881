"""Everything that a check finds out about one configuration."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from multicbf_ros.analysis.check.charge import LEGS
from multicbf_ros.analysis.check.remedies import Remedy, remedies
from multicbf_ros.analysis.check.room import room_notes
from multicbf_ros.analysis.check.tolerance import Tolerance, tolerances
from multicbf_ros.analysis.check.trials import CHARGE_DURATION, LONGEST_RUN, Budget, Outcome, Trials
from multicbf_ros.barriers.robust.envelope import envelope
from multicbf_ros.cage.box import Bounds, Box
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.config.parameters import ANGLE_AXES, PARAMETERS, POSITION_AXES, show

# The facts that the robust barrier relies on, and that only the user can know.
_FACTS = ("max_thrust", "max_tilt", "attitude_lag", "thrust_lag", "delay")


class AxisUse(NamedTuple):
    """What the pilot gets on one bounded axis, in `unit` and seconds. Infinite means unknown."""

    unit: str
    walls: Bounds
    usable: Bounds
    top_speed: float
    stopping_distance: float  # from that speed
    braking: float  # the deceleration that the barrier plans with


@dataclass(frozen=True)
class Verdict:
    """Tolerances are measured for a cage that holds, remedies sought for one that does not."""

    config: Config
    rate: float  # Hz of the simulated states
    axes: dict[str, AxisUse]
    outcomes: list[Outcome]
    tolerances: dict[str, Tolerance]
    remedies: list[Remedy]
    notes: list[str]

    @property
    def holds(self) -> bool:
        """Whether no pilot got out."""
        return all(outcome.held for outcome in self.outcomes)


def check(config: Config, rate: float, progress: Callable[[str, float], None]) -> Verdict:
    """Fly the declared vehicle against the hostile pilots, with states at `rate` Hz."""
    budget = Budget(progress)
    trials = Trials(config, rate, budget)
    outcomes = [trials.fly(trial) for trial in trials.everyday()]
    holds = all(outcome.held for outcome in outcomes)
    budget.binding = True
    budget.work = "raising wind and mass error" if holds else "trying changes"
    tolerated = tolerances(trials, outcomes, budget) if holds else {}
    notes = _notes(config, rate) + _untested(outcomes)
    if holds and budget.ran_out:
        notes.append(
            "The search for the tolerated wind and mass error ran out of time, so the cage may "
            "take more than is stated. The verdict does not depend on it."
        )
    return Verdict(
        config,
        rate,
        _axes(config, outcomes),
        outcomes,
        tolerated,
        [] if holds else remedies(config, rate, outcomes, budget),
        notes,
    )


def _axes(config: Config, outcomes: Sequence[Outcome]) -> dict[str, AxisUse]:
    planned = {}
    if config.barrier == "robust" and config.mode == "reduced_order":
        planned = envelope(config.vehicle, config.box, config.margin)
    flown = {it.trial.pilot: it.sprints for it in outcomes}
    axes = {}
    for axis, walls in zip(Box._fields, config.box, strict=True):
        if f"{axis} walls" not in flown:
            continue
        # A flight also knows of drag and lag, so the plan stands in only where none was finished.
        speed, distance, braking = planned.get(axis, (math.inf, math.inf, math.inf))
        speed, distance = max(flown[f"{axis} walls"], default=(speed, distance))
        unit, margin = ("rad", config.angle_margin) if axis in ANGLE_AXES else ("m", config.margin)
        usable = Bounds(walls.min + margin, walls.max - margin)
        axes[axis] = AxisUse(unit, walls, usable, speed, distance, braking)
    return axes


def _untested(outcomes: Sequence[Outcome]) -> list[str]:
    return [
        f"The dashes at the {it.trial.pilot} were not over after {CHARGE_DURATION:g} s: the "
        "vehicle is too slow for this cage to be tested fully."
        for it in outcomes
        if it.trial.pilot.endswith(" walls") and it.held and len(it.sprints) < LEGS
    ]


def _notes(config: Config, rate: float) -> list[str]:
    box, values = config.box, config.values()
    notes = room_notes(config.room, config.margin) if config.room else []
    facts = [
        "rate_lag" if (name, config.output) == ("attitude_lag", "rates") else name
        for name in _FACTS
    ]
    guessed = [f"vehicle.{name}" for name in facts if f"vehicle.{name}" not in config.given]
    guessed = [f"{it} = {show(values[it])} {PARAMETERS[it].unit}" for it in guessed]
    if guessed:
        notes.append(
            f"Not in the file, so assumed: {', '.join(guessed)}. The verdict is only as good as "
            "these; `multicbf identify` measures the lags and the delay."
        )
    if box.z.max - config.margin <= config.ground_height:
        notes.append(
            f"The usable box ends at or below ground_height = {show(config.ground_height)} m, so "
            "the vehicle could not take off. The box's z points up, unlike north-east-down's; "
            "if it is right, set ground_height to the world z of the ground."
        )
    elif box.z.min + config.margin <= config.ground_height:
        notes.append("No floor lies above the ground, so nothing stops a dive into it.")
    for axis in ("z",) if config.room else POSITION_AXES:
        low, high = getattr(box, axis)
        if high - low > LONGEST_RUN + 2 * config.margin and (low, high) != Bounds():
            notes.append(f"The figures for {axis} are for a run-up of {LONGEST_RUN:g} m.")
    for axis in ANGLE_AXES:
        low, high = getattr(box, axis)
        if not low + config.angle_margin <= 0.0 <= high - config.angle_margin:
            notes.append(
                f"The usable {axis} leaves out level, so the vehicle cannot hover in place."
            )
    if config.state_timeout < 2 / rate:
        notes.append(
            f"state.timeout = {show(config.state_timeout)} s is less than two periods at {rate:g} "
            "Hz, so one late state counts as a loss. Raise it."
        )
    return notes
