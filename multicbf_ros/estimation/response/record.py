"""Keeps the last seconds of a vehicle's rates, and notices when they stray from the commands."""

from collections import deque
from math import hypot, inf, sqrt

from multicbf_ros.estimation.response.diagnosis import SPANS
from multicbf_ros.estimation.response.history import Response
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Vector3

# In units of the diagnosis's step.
WINDOW = 10.0  # over which a slip adds up
BIAS_WINDOW = 33.0  # over which a steady force stops counting as one
PAUSE = 3.0  # between two diagnoses; it grows while they find nothing
LONGEST_PAUSE = 24.0

SLIP_SHARE = 0.3  # of the commanded change, which the errors of a true model stay under


class Record:
    """A diagnosis takes a millisecond, so this cheap watch says when one is worth it.

    `step` is the diagnosis's, in s. `slack` is a slip, in m/s or rad/s, that never counts.
    """

    def __init__(self, step: float, slack: float) -> None:
        self._step, self._slack, self._share = step, slack, SLIP_SHARE
        self.rates: deque[tuple[float, Vector3]] = deque(maxlen=2 * SPANS[-1] + 2)
        self.values: deque[tuple[float, Vector3]] = deque(maxlen=self.rates.maxlen)
        self._leaning = (0.0, 0.0)  # m/s², at the last of the next
        self.leanings: deque[tuple[float, Vector3]] = deque(maxlen=self.rates.maxlen)
        self.restart()

    def restart(self) -> None:
        """Forget the flight so far."""
        self.rates.clear()
        self.values.clear()
        self.leanings.clear()
        self.realign()
        self._due, self._pause, self._insists = -inf, PAUSE, False

    def realign(self) -> None:
        """The model has changed, so the slip begins anew."""
        self._gained: Vector3 | None = None
        self.slip = ZERO  # m/s or rad/s lately gained beyond the commands and a steady force
        self._bias = ZERO  # that force
        self._asked = 0.0  # m/s or rad/s lately commanded, whichever way

    def add_tilt(self, response: Response, time: float, slope: tuple[float, float] | None) -> None:
        """Add up the sideways acceleration that a measured tilt gives, which has little noise."""
        if slope is None:
            self.leanings.clear()
            return
        ax, ay = slope[0] * response.lift, slope[1] * response.lift
        last, (x, y, _) = self.leanings[-1] if self.leanings else (time, ZERO)
        half, (bx, by), self._leaning = 0.5 * (time - last), self._leaning, (ax, ay)
        self.leanings.append((time, (x + half * (ax + bx), y + half * (ay + by), 0.0)))

    def look_again(self) -> None:
        """Have the next diagnosis come soon, whatever the slip."""
        self._due, self._insists = self.rates[-1][0] + PAUSE * self._step, True

    def insist(self) -> None:
        """Have the next diagnosis come when its pause is over, whatever the slip."""
        self._insists = True

    def distrust(self) -> None:
        """The model is a guess from one manoeuvre, so from now on every slip is worth a look."""
        self._slack, self._share = 0.0, 0.3 * SLIP_SHARE

    def add(
        self, response: Response, time: float, value: Vector3, rate: Vector3, variance: float
    ) -> bool:
        """Take in a value and its rate, of this `variance`, at `time` in s. True: diagnose."""
        rates, before, step = self.rates, self._gained, self._step
        last, (ux, uy, uz) = rates[-1] if rates else (-inf, ZERO)
        elapsed = time - last
        if elapsed < 0.5 * step:
            return False
        vx, vy, vz = rate
        rates.append((time, rate))
        self.values.append((time, value))
        self._gained = gx, gy, gz = response.gained
        if before is None or elapsed == inf:
            return False
        gx, gy, gz = gx - before[0], gy - before[1], gz - before[2]
        bx, by, bz = self._bias
        ex, ey, ez = (
            vx - ux - gx - bx * elapsed,
            vy - uy - gy - by * elapsed,
            vz - uz - gz - bz * elapsed,
        )
        span = BIAS_WINDOW * step + elapsed
        self._bias = (bx + ex / span, by + ey / span, bz + ez / span)
        keep = WINDOW * step / (WINDOW * step + elapsed)
        x, y, z = self.slip
        self.slip = x, y, z = (keep * (x + ex), keep * (y + ey), keep * (z + ez))
        self._asked = keep * (self._asked + hypot(gx, gy, gz))
        if time < self._due:
            return False
        insists, self._insists = self._insists, False
        if (
            not insists
            and hypot(x, y, z) < self._slack + 3.0 * sqrt(variance) + self._share * self._asked
        ):
            if time > self._due + LONGEST_PAUSE * step:
                self._pause = PAUSE
            return False
        self._due = time + self._pause * step
        self._pause = min(1.25 * self._pause, LONGEST_PAUSE)
        return True
