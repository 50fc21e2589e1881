"""Notices, from the motion alone, that the vehicle is not following the filter's commands."""

from math import hypot

from multicbf_ros.estimation.response import TranslationResponse
from multicbf_ros.quadrotor.motion import Motion

WINDOW = 1.0  # s, long enough to average out the errors of the lag model
TOLERANCE = 0.6  # m/s², for an autopilot whose level is off by a few degrees
TOLERANCE_SHARE = 0.5  # of the commanded acceleration, for a wrong mass
STALL_PUSH = 0.5  # share of gravity that no mass error explains
STALL_SPEED = 0.2  # m/s


class FollowWatch:
    """Sideways, the tilt shows whether a command was followed. In height only a stall does."""

    def __init__(self, predictor: TranslationResponse, gravity: float) -> None:
        self._predictor = predictor
        self._stall_push = STALL_PUSH * gravity
        self.restart()

    def restart(self) -> None:
        """Assume that commands are followed."""
        self.ignored = self._stalled = False
        self._missed_x = self._missed_y = self._asked_x = self._asked_y = 0.0  # m/s², world

    def update(self, motion: Motion, interval: float, engaged: bool) -> None:
        """Judge the latest observation, and keep an ignored thrust out of the disturbance.

        `engaged` is false where the autopilot itself says that it does not follow.
        """
        x, y, z = self._predictor.axes
        share = interval / (interval + WINDOW)
        self._missed_x += share * (x.force + x.mismatch - x.disturbance - self._missed_x)
        self._missed_y += share * (y.force + y.mismatch - y.disturbance - self._missed_y)
        self._asked_x += share * (x.response - self._asked_x)
        self._asked_y += share * (y.response - self._asked_y)
        if self._stalled or abs(z.force) > self._stall_push:
            self._stalled = hypot(*motion.velocity) < STALL_SPEED
        allowed = TOLERANCE + TOLERANCE_SHARE * hypot(self._asked_x, self._asked_y)
        if not engaged:
            self.restart()
            x.disturbance = y.disturbance = 0.0
        if not engaged or self._stalled or hypot(self._missed_x, self._missed_y) > allowed:
            self.ignored = True
            z.disturbance = 0.0
        elif self.ignored:
            self.ignored = False
            z.forget_disturbance()
