"""Each status in a sentence."""

from collections.abc import Mapping
from typing import NamedTuple

from multicbf_ros.estimation.faults import Fault
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.status import Status
from multicbf_ros.quadrotor.signals import Wall


class Facts(NamedTuple):
    """What a status with several causes needs to name the right one."""

    has_state: bool
    doubt: str  # why the latest states are not believed, if they are not
    invalid_nominal: bool
    engaged: bool
    keeps_level: bool  # whether it goes on steering the attitude without a position


def _cause_of(status: Status, config: Config, facts: Facts) -> str:
    if status is Status.DISENGAGED:
        return "its motion differs from them" if facts.engaged else "the autopilot says so"
    waiting = status is Status.WAITING
    if status is Status.HOLDING or (waiting and facts.has_state):
        if facts.invalid_nominal:
            return str(Fault.INVALID_NOMINAL.value)
        return "no nominal command" + (" yet" if waiting else f" for {config.nominal_timeout:g} s")
    if facts.doubt:
        return f"no usable state ({facts.doubt})"
    return "no state" + (" yet" if waiting else f" for {config.state_timeout:g} s")


def reason_for(status: Status, config: Config, walls: Mapping[str, Wall], facts: Facts) -> str:
    """Why the filter is in `status`."""
    cause = _cause_of(status, config, facts)
    active = ", ".join(name for name, wall in walls.items() if wall.multiplier > 0.0)
    crossed = ", ".join(
        f"{name} by {-wall.clearance:.2f}"
        for name, wall in walls.items()
        if wall.clearance < 0.0 and name != "max_speed"
    )
    unsafe = ", ".join(name for name, wall in walls.items() if not wall.in_safe_set)
    after_loss = "sending nothing" if config.on_state_loss == "silent" else "commanding a hover"
    if facts.keeps_level:
        after_loss = "keeping the vehicle level"
    cage = "room" if config.room else "box"
    return {
        Status.WAITING: f"sending nothing: {cause}",
        Status.GROUNDED: "on the ground: adding nothing; the floor applies once above it",
        Status.PASSING: "the nominal command is safe, and passes unchanged",
        Status.FILTERING: f"holding back from {active}" if active else "at the vehicle's limits",
        Status.LANDING: f"the floor is open for a descent at up to {config.landing_speed:g} m/s",
        Status.DISENGAGED: f"the vehicle is not following the commands: {cause}",
        Status.RETURNING: f"outside the {cage}, past {crossed}: returning",
        Status.HOLDING: f"braking and holding position: {cause}",
        Status.CANNOT_STOP: f"too fast to stop before {unsafe or active}: braking at the limits",
        Status.UPSET: "tilted to about 90 degrees or past it: righting the vehicle",
        Status.BLIND_BRAKING: f"{cause}: braking on the last estimate",
        Status.STATE_LOST: f"{cause}: {after_loss}",
    }[status]
