"""Notices a twist that disagrees with the motion of the position, as in the wrong frame."""

from math import hypot

from multicbf_ros.quadrotor.motion import ZERO, Motion

WINDOW = 0.5  # s over which the two are compared, and for which they must then disagree
TOLERANCE = 0.15  # m/s
TOLERANCE_SHARE = 0.25  # of the speed, on top of that


class TwistWatch:
    """Keeps a running mean of the position's rate less the twist."""

    def __init__(self) -> None:
        self.restart(Motion())

    def restart(self, motion: Motion) -> None:
        """Compare from the latest state on."""
        self._position, self._velocity = motion.position, motion.velocity
        self._drift = ZERO  # m/s, world
        self._drifting_for = 0.0  # s

    def disagrees(self, motion: Motion, elapsed: float) -> bool:
        """Take in the latest state, `elapsed` seconds after the one compared before."""
        x, y, z = self._drift
        px, py, pz = motion.position
        qx, qy, qz = self._position
        vx, vy, vz = motion.velocity
        ux, uy, uz = self._velocity
        half, span = 0.5 * elapsed, WINDOW + elapsed
        self._drift = (
            (x * WINDOW + (px - qx) - (vx + ux) * half) / span,
            (y * WINDOW + (py - qy) - (vy + uy) * half) / span,
            (z * WINDOW + (pz - qz) - (vz + uz) * half) / span,
        )
        self._position, self._velocity = motion.position, motion.velocity
        agrees = hypot(*self._drift) < TOLERANCE + TOLERANCE_SHARE * hypot(vx, vy, vz)
        self._drifting_for = 0.0 if agrees else self._drifting_for + elapsed
        return self._drifting_for > WINDOW
