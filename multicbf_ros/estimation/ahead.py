"""What the predictor hands to the ports and barriers, and what it takes back from them."""

from dataclasses import dataclass

from multicbf_ros.quadrotor.motion import Motion
from multicbf_ros.quadrotor.signals import Command, Vector3

UPRIGHT = 0.03  # cosine of the tilt under which thrust no longer controls the height


@dataclass(slots=True)
class Ahead:
    """The vehicle at the moment when the next command takes effect. Nobody changes it."""

    leading: Motion  # past the delay and the lags: a double integrator of command and disturbance
    measured: Motion  # the latest estimate, which is older
    blind: bool  # whether that estimate has timed out
    engaged: bool  # false while the vehicle is known not to follow the commands
    restarted: bool  # whether the commands before this one have been forgotten
    held_for: float  # s for which the last command will have acted
    disturbance: Vector3  # m/s², world: what a command has to cancel
    spin_disturbance: Vector3  # rad/s², body: the same for moments
    commanded: Vector3  # m/s², world: the last acceleration that the vehicle was set to pursue
    response: Vector3  # m/s², world: what the commands caused when the estimate was measured
    mismatch: Vector3  # m/s², world: what the measured tilt has lately given beyond that
    lift: float  # m/s²: the vertical thrust over the mass at that time
    settled_lift: float  # m/s²: the lift that the tilt has had time to adapt to

    @property
    def latest(self) -> Motion:
        """What the paper's filter acts on: the state as measured, for as long as there is one."""
        return self.leading if self.blind else self.measured


@dataclass(slots=True)
class Sent:
    """A command, and what the vehicle is expected to make of it."""

    command: Command
    accel: Vector3  # m/s², world
    spin_up: Vector3 | None = None  # rad/s², body; only where the command sets the moments
