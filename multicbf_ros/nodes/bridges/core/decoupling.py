"""PX4's scaling of sideways acceleration, which acts whichever link a setpoint comes over."""

from multicbf_ros.quadrotor.signals import Accel
from multicbf_ros.sim.settings import Setting

ACCEL_DECOUPLED = Setting(
    "accel_decoupled", True, "", "As PX4's MPC_ACC_DECOUPLE; true before PX4 1.15"
)
LEAST_LIFT = 0.1  # share of gravity, under which no tilt gives a sideways acceleration


def decoupled(accel: Accel, gravity: float) -> Accel:
    """What to ask of PX4 under `MPC_ACC_DECOUPLE`, so that the vehicle gets `accel`.

    PX4 then tilts as if the lift were the weight, so a dive weakens the sideways acceleration.
    """
    scale = 1.0 / max(1.0 + accel.z / gravity, LEAST_LIFT)
    return Accel(scale * accel.x, scale * accel.y, accel.z)
