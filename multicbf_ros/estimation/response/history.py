"""The commands sent, and what a vehicle with the declared lags makes of them by any time."""

from bisect import bisect_right
from math import exp, hypot, inf
from typing import NamedTuple

from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Vector3

MEMORY = 4.0  # s of commands that are kept, at least
MOST_KEPT = 5000  # commands, so that neither a flood nor a stopped clock costs memory or time
LEAST_LIFT = 0.2  # share of gravity under which a command says little about the tilt
NO_LAG = 1e-9  # s


class Response(NamedTuple):
    """What the commands have caused by one time, along three axes in m or about them in rad."""

    time: float  # s
    accel: Vector3  # the acceleration just then
    gained: Vector3  # its integral since the first command
    moved: Vector3  # the integral of that
    lift: float  # m/s²: the vertical thrust over the mass; 1 for a rotation
    settled_lift: float  # the lift that the tilt has had time to adapt to


def ramped(target: Vector3, last: Vector3, step: float) -> Vector3:
    """What an autopilot makes of `target` if its own may move by `step` from `last`, in m/s².

    It does so sideways as one vector, and in height by itself.
    """
    x, y, z = last
    dx, dy, dz = target[0] - x, target[1] - y, target[2] - z
    sideways = hypot(dx, dy)
    share = step / sideways if sideways > step else 1.0
    return x + share * dx, y + share * dy, z + max(min(dz, step), -step)


class History:
    """Each command holds until the next, and is followed with a first-order lag.

    With `gravity`, in m/s², it is the tilt that lags, and x and y follow the lift at once. Times
    are those of sending. With both integrals kept, a look costs the same however far it goes.
    """

    def __init__(self, gravity: float | None) -> None:
        self._gravity = gravity
        self.tilt_lag = self.thrust_lag = NO_LAG  # s, for x and y, and for z
        self._jerk = inf  # m/s³
        self.begin(0.0, ZERO)

    def begin(self, time: float, accel: Vector3) -> None:
        """Forget the commands, and take `accel` to have acted for ever."""
        lift = self._lift(accel[2])
        self._times = [time]
        self._entries = [(Response(time, accel, ZERO, ZERO, lift, lift), accel, accel)]
        self.pursued = accel  # the last command, after any limit on jerk

    def set_lags(self, tilt_lag: float, thrust_lag: float, jerk: float) -> None:
        """Follow commands with these lags, in s, and this limit on jerk from now on."""
        self.tilt_lag, self.thrust_lag = max(tilt_lag, NO_LAG), max(thrust_lag, NO_LAG)
        self._jerk = jerk

    def replay(self) -> None:
        """Work out again what the kept commands have caused, after a change of the lags."""
        (time, first), *rest = self.sent()
        self.begin(time, first)
        for time, command in rest:
            self.record(self.at(time), command)

    def record(self, start: Response, command: Vector3) -> None:
        """Note a command that is sent at `start`, which comes from `at`."""
        times, time, pursued = self._times, start[0], command
        if self._jerk < inf:
            pursued = ramped(command, self.pursued, self._jerk * (time - times[-1]))
        self.pursued = pursued
        times.append(time)
        self._entries.append((start, pursued, command))
        if time - times[0] > 2.0 * MEMORY:
            old = bisect_right(times, time - MEMORY) - 1
            del times[:old], self._entries[:old]
        if len(times) > MOST_KEPT:
            # Each entry holds the integrals of all before it, so the older ones may be thinned.
            thinned = slice(1, MOST_KEPT // 2, 2)
            del times[thinned], self._entries[thinned]

    def sent(self) -> list[tuple[float, Vector3]]:
        """The kept commands with their times, oldest first."""
        return [(start[0], command) for start, _, command in self._entries]

    def at(self, time: float) -> Response:
        """The response to all that was sent until `time`, in s."""
        times = self._times
        index = -1 if time >= times[-1] else (bisect_right(times, time) or 1) - 1
        start, (ux, uy, uz), _ = self._entries[index]
        began, (ax, ay, az), (gx, gy, gz), (mx, my, mz), lift, settled = start
        dt = time - began
        if dt == 0.0:
            return start
        half = 0.5 * dt * dt
        if dt < 0.0:  # before the oldest command
            gained = (gx + ax * dt, gy + ay * dt, gz + az * dt)
            moved = (mx + gx * dt + ax * half, my + gy * dt + ay * half, mz + gz * dt + az * half)
            return Response(time, start[1], gained, moved, lift, settled)

        lag = self.thrust_lag
        left = exp(-dt / lag)
        once = lag * (1.0 - left)  # the integral of the decay, in s
        az -= uz
        climb = uz * dt + az * once
        mz += gz * dt + uz * half + az * lag * (dt - once)
        az = uz + az * left

        gravity, mean, now = self._gravity, 1.0, 1.0
        if gravity:
            least = LEAST_LIFT * gravity
            asked, mean, now = uz + gravity, climb / dt + gravity, az + gravity
            asked = asked if asked > least else least
            mean = mean if mean > least else least
            now = now if now > least else least
            ux, uy, ax, ay = ux / asked, uy / asked, ax / lift, ay / lift
        lag = self.tilt_lag
        left = exp(-dt / lag)
        once = lag * (1.0 - left)
        twice = lag * (dt - once)
        ax -= ux
        ay -= uy
        return tuple.__new__(  # skips a call
            Response,
            (
                time,
                (now * (ux + ax * left), now * (uy + ay * left), az),
                (gx + mean * (ux * dt + ax * once), gy + mean * (uy * dt + ay * once), gz + climb),
                (
                    mx + gx * dt + mean * (ux * half + ax * twice),
                    my + gy * dt + mean * (uy * half + ay * twice),
                    mz,
                ),
                now,
                now + (settled - now) * left,
            ),
        )

    def _lift(self, climb: float) -> float:
        gravity = self._gravity
        return max(climb + gravity, LEAST_LIFT * gravity) if gravity else 1.0
