"""Each status in a sentence."""

from collections.abc import Mapping

from multicbf_ros.flight.config import Config
from multicbf_ros.flight.status import Status
from multicbf_ros.quadrotor.signals import Wall


def reason_for(status: Status, config: Config, walls: Mapping[str, Wall], detail: str) -> str:
    """Why the filter is in `status`. `detail` is the cause, where the status has several."""
    active = ", ".join(name for name, wall in walls.items() if wall.multiplier > 0.0)
    crossed = ", ".join(
        f"{name} by {-wall.clearance:.2f}" for name, wall in walls.items() if wall.clearance < 0.0
    )
    unsafe = ", ".join(name for name, wall in walls.items() if not wall.in_safe_set)
    after_loss = "sending nothing" if config.on_state_loss == "silent" else "commanding a hover"
    return {
        Status.WAITING: f"sending nothing: {detail}",
        Status.GROUNDED: "on the ground: adding nothing; the floor applies once above it",
        Status.PASSING: "the nominal command is safe, and passes unchanged",
        Status.FILTERING: f"holding back from {active}" if active else "at the vehicle's limits",
        Status.LANDING: f"the floor is open for a descent at up to {config.landing_speed:g} m/s",
        Status.DISENGAGED: f"the vehicle is not following the commands: {detail}",
        Status.RETURNING: f"outside the box, past {crossed}: returning",
        Status.HOLDING: f"braking and holding position: {detail}",
        Status.CANNOT_STOP: f"too fast to stop before {unsafe or active}: braking at the limits",
        Status.UPSET: "tilted to about 90 degrees or past it: righting the vehicle",
        Status.BLIND_BRAKING: f"{detail}: braking on the last estimate",
        Status.STATE_LOST: f"{detail}: {after_loss}",
    }[status]
