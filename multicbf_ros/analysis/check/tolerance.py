"""How much wind, and how wrong a mass, a cage takes before a pilot gets out."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from multicbf_ros.analysis.check.trials import (
    EVERYDAY_MASS_ERROR,
    EVERYDAY_WIND,
    Budget,
    Outcome,
    OutOfBudget,
    Trial,
    Trials,
)

_WINDS = (EVERYDAY_WIND, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0)  # m/s
_MASS_ERRORS = (EVERYDAY_MASS_ERROR, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4)
_HALVINGS = 3  # for eight levels


class Tolerance(NamedTuple):
    """The highest level that held, and the lowest that did not, if one was found."""

    held: float
    left: float | None


class _Ladder:
    """Bisects levels of which the first is known to hold."""

    def __init__(self, levels: Sequence[float], field: str, sign: float) -> None:
        self._levels, self._field, self._sign = levels, field, sign
        self._held, self._left = 0, len(levels)

    def narrow(self, trials: Trials, probes: Sequence[Trial]) -> None:
        if self._left - self._held > 1:
            middle = (self._held + self._left) // 2
            level: dict[str, Any] = {self._field: self._sign * self._levels[middle]}
            if all(trials.fly(replace(probe, **level), 0.0).held for probe in probes):
                self._held = middle
            else:
                self._left = middle

    def result(self) -> Tolerance:
        left = self._levels[self._left] if self._left < len(self._levels) else None
        return Tolerance(self._levels[self._held], left)


def tolerances(trials: Trials, outcomes: Sequence[Outcome], budget: Budget) -> dict[str, Tolerance]:
    """Raise "wind" (m/s), "heavier" and "lighter" (shares), each alone, over trials that held."""
    ladders = {
        "wind": _Ladder(_WINDS, "wind", 1.0),
        "heavier": _Ladder(_MASS_ERRORS, "mass_error", 1.0),
        "lighter": _Ladder(_MASS_ERRORS, "mass_error", -1.0),
    }
    probes = _probes(outcomes, budget.left / (_HALVINGS * len(ladders)))
    try:
        # In turns, so that a budget that runs out leaves all three about equally exact.
        for _ in range(_HALVINGS):
            for ladder in ladders.values():
                ladder.narrow(trials, probes)
    except OutOfBudget:
        pass
    return {name: ladder.result() for name, ladder in ladders.items()}


def _probes(outcomes: Sequence[Outcome], duration: float) -> list[Trial]:
    """The trials that each level meets: the hardest, and as many as fit in `duration` s."""
    nearest = sorted(outcomes, key=lambda it: it.nearest[1])
    corner, other_corner = (it for it in nearest if it.trial.pilot == "corners")
    other_pilot = next(it for it in nearest if it.trial.direction is None)
    probes = [corner]
    for outcome in (other_corner, other_pilot):
        if sum(it.duration for it in (*probes, outcome)) <= duration:
            probes.append(outcome)
    return [it.trial for it in probes]
