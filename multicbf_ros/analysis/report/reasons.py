"""Why the filter changed the command, for each intervention."""

from bisect import bisect_left, bisect_right

from multicbf_ros.analysis.logs.model import StatusChange
from multicbf_ros.analysis.report.events import Intervention
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.status import Status

_NO_CAUSE = (Status.PASSING, Status.WAITING)
# For a log that has the status without the filter's own sentence.
_MEANINGS = {
    Status.GROUNDED: "on the ground",
    Status.DISENGAGED: "the vehicle is not following the commands",
    Status.RETURNING: "outside the box: returning",
    Status.HOLDING: "no nominal command: braking and holding position",
    Status.CANNOT_STOP: "too fast to stop before the wall: braking at the limits",
    Status.UPSET: "tilted too far: righting the vehicle",
    Status.BLIND_BRAKING: "no state: braking on the last estimate",
    Status.STATE_LOST: "no state",
}


def with_reasons(
    acts: list[Intervention], statuses: list[StatusChange], config: Config | None
) -> list[Intervention]:
    """Each gets the reasons of the statuses during it, in order, or else that of its change."""
    starts = [change.time for change in statuses]
    found = []
    for act in acts:
        first = max(bisect_right(starts, act.start) - 1, 0)
        last = max(bisect_left(starts, act.end), bisect_right(starts, act.start))
        causes: dict[Status, StatusChange] = {}
        for change in statuses[first:last]:
            if change.status not in _NO_CAUSE:
                causes.setdefault(change.status, change)
        reasons = [_reason(act, change, config) for change in causes.values()]
        reason = "; then ".join(dict.fromkeys(reasons)) or _reason(act, None, config)
        found.append(act._replace(reason=reason))
    return found


def _reason(act: Intervention, change: StatusChange | None, config: Config | None) -> str:
    if change and change.status is Status.LANDING:
        speed = f" of {config.landing_speed:g} m/s" if config else ""
        landing = f"keeping the descent to the landing's speed limit{speed}"
        return f"holding back from {act.wall} in a landing" if act.wall else landing
    if change and change.status is Status.RETURNING and act.wall:
        return f"past {act.wall}: returning"  # The filter's own sentence has only the first depth.
    if change and (text := change.reason or _MEANINGS.get(change.status)):
        return text
    if act.wall:
        return f"holding back from {act.wall}"
    return "at the vehicle's limits" if config else "for a wall or a limit; --config tells which"
