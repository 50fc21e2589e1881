"""Find changes with which a cage that was left does hold."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from multicbf_ros.analysis.check.trials import Budget, Outcome, OutOfBudget, Trials
from multicbf_ros.flight.config import Config, ConfigError
from multicbf_ros.flight.config.parameter_values import Values
from multicbf_ros.flight.config.parameters import ANGLE_AXES, POSITION_AXES

_ENOUGH = 2  # remedies
_MARGIN_STEPS = (1.0, 2.0, 4.0)
_THRUST_TO_WEIGHT = 1.8
_MODERATE_TILT = 0.5  # rad
# What a small quadrotor on a good link achieves, in s.
_QUICK = {"vehicle.delay": 0.02, "vehicle.attitude_lag": 0.15, "vehicle.thrust_lag": 0.05}
_QUICK_RATES = 0.05  # s, likewise
_USUAL_RATE = 100.0  # Hz


class Remedy(NamedTuple):
    """Parameters to set, and the rate of the states in Hz if that must rise too."""

    changes: Values
    rate: float | None = None
    confirmed: bool = True  # False where time ran out before every pilot had tried it


def remedies(
    config: Config, rate: float, outcomes: Sequence[Outcome], budget: Budget
) -> list[Remedy]:
    """Remedies that held against every pilot, those that ask least of the user first."""
    failed = {(it.trial.pilot, it.trial.seed) for it in outcomes if not it.held}
    found: list[Remedy] = []
    tried = [Remedy({})]
    try:
        for family in _families(config, rate, outcomes):
            for remedy in family:
                needless = any(it.changes.keys() <= remedy.changes.keys() for it in found)
                if remedy in tried or needless:
                    continue
                tried.append(remedy)
                if _holds(config, remedy, rate, failed, budget):
                    found.append(remedy)
                    break
            if len(found) == _ENOUGH:
                break
    except OutOfBudget:
        return found or [tried[-1]._replace(confirmed=False)]
    return found


def _holds(
    config: Config, remedy: Remedy, rate: float, failed: set[tuple[str, int]], budget: Budget
) -> bool:
    try:
        trials = Trials(
            Config.from_dict(config.given | remedy.changes), remedy.rate or rate, budget
        )
    except ConfigError:
        return False
    hardest_first = sorted(trials.everyday(), key=lambda it: (it.pilot, it.seed) not in failed)
    return all(trials.fly(trial, 0.0).held for trial in hardest_first)


def _families(config: Config, rate: float, outcomes: Sequence[Outcome]) -> Iterator[list[Remedy]]:
    """Lists of remedies of one kind, each in rising strength."""
    robust = _robust(config)
    if robust:
        yield [Remedy(robust)]
        try:
            config = Config.from_dict(config.given | robust)
        except ConfigError:
            return  # every other remedy builds on this one
    # How far the exponential barrier was left says nothing of what the robust one needs.
    margins = [_wider_margins(config, outcomes, 0 if robust else 1, it) for it in _MARGIN_STEPS]
    yield [Remedy(robust | it) for it in margins if _keeps_the_box(it)]

    gentler: Values = {"vehicle.max_tilt": _round(min(config.vehicle.max_tilt / 2, _MODERATE_TILT))}
    yield [Remedy(robust | gentler)]

    repairs = _repairs(config, rate)
    for repair in repairs:
        yield [Remedy(robust | repair.changes, repair.rate)]
    yield [Remedy(robust | it) for it in margins]
    together = robust | {name: value for it in repairs for name, value in it.changes.items()}
    faster = max(it.rate or 0.0 for it in [Remedy({}), *repairs]) or None
    yield [Remedy(together, faster), *(Remedy(together | it, faster) for it in (gentler, *margins))]


def _robust(config: Config) -> Values:
    """What it takes to change to the robust barrier, if that is not yet the one in use."""
    if config.barrier == "robust":
        return {}
    changes: Values = {"barrier": "robust"}
    weight = config.vehicle.mass * config.vehicle.gravity
    limits = {"max_thrust": _round(_THRUST_TO_WEIGHT * weight), "max_tilt": _MODERATE_TILT}
    for name, limit in limits.items():
        if config.given.get(f"vehicle.{name}") == math.inf:
            changes[f"vehicle.{name}"] = limit
    for name, axes in (("margin", POSITION_AXES), ("angle_margin", ANGLE_AXES)):
        narrowest = min(high - low for low, high in (getattr(config.box, it) for it in axes))
        if 2.5 * float(config.values()[name]) > narrowest:
            changes[name] = _round(narrowest / 4)
    return changes


def _wider_margins(
    config: Config, outcomes: Sequence[Outcome], trust: float, factor: float
) -> Values:
    """Margins that cover the overshoot, with the walls moved out where they no longer fit."""
    changes: Values = {}
    for name, axes, least in (
        ("margin", POSITION_AXES, 0.05),
        ("angle_margin", ANGLE_AXES, 0.02),
    ):
        gaps = [
            gap
            for outcome in outcomes
            for wall, gap in outcome.clearance.items()
            if (wall.partition(".")[0] in ANGLE_AXES) == (axes == ANGLE_AXES) and gap < 0.0
        ]
        if not gaps:
            continue
        overshoot = min(-min(gaps), 2.0) * trust
        old = getattr(config, name)
        margin = _round(factor * (old + max(1.3 * overshoot, 0.5 * old, least)))
        changes[name] = margin
        for axis in axes:
            low, high = getattr(config.box, axis)
            if high - low < 2.2 * margin:
                # The floor stays, since the ground is under it.
                growth = 2 * (margin - old)
                below = 0.0 if axis == "z" else growth / 2
                if below:
                    changes[f"box.{axis}.min"] = round(low - below, 4)
                changes[f"box.{axis}.max"] = round(high + growth - below, 4)
    return changes


def _keeps_the_box(changes: Values) -> bool:
    return not any(name.startswith("box.") for name in changes)


def _repairs(config: Config, rate: float) -> list[Remedy]:
    """For each way in which the vehicle is worse than a usual one, the change that ends it."""
    vehicle, values = config.vehicle, config.values()
    changes: list[Values] = []
    thrust = _round(_THRUST_TO_WEIGHT * vehicle.mass * vehicle.gravity)
    if vehicle.max_thrust < 0.9 * thrust:
        changes.append({"vehicle.max_thrust": thrust})
    if vehicle.max_tilt < _MODERATE_TILT / 2:
        changes.append({"vehicle.max_tilt": _MODERATE_TILT})
    changes += [{name: quick} for name, quick in _QUICK.items() if float(values[name]) > quick]
    if config.output == "rates" and vehicle.rate_lag > _QUICK_RATES:
        changes.append({"vehicle.rate_lag": _QUICK_RATES})
    if math.isfinite(vehicle.max_jerk):
        changes.append({"vehicle.max_jerk": max(_round(4 * vehicle.max_jerk), 10.0)})
    slow_states = [Remedy({}, _USUAL_RATE)] if rate < _USUAL_RATE else []
    return [*map(Remedy, changes), *slow_states]


def _round(value: float) -> float:
    return float(f"{value:.2g}")
