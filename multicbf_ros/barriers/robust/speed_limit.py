"""A limit on speed: one more output that is clipped, to a ball."""

from math import hypot, sqrt

from multicbf_ros.barriers.robust.stopping import StoppingPoint
from multicbf_ros.estimation.ahead import Ahead
from multicbf_ros.quadrotor.limits import Limits
from multicbf_ros.quadrotor.signals import Vector3, Wall

_LEAST_CLIMB = 0.3  # share of the top speed that is always left for it; it adds 4% to the whole


class SpeedLimit:
    """Keeps the velocity that a command leads to in one foresight within `top` m/s."""

    def __init__(self, top: float, stop: StoppingPoint, limits: Limits) -> None:
        self._top, self._stop, self._limits = top, stop, limits
        self._speed = self._excess = 0.0  # m/s: the last true speed, and the last wish's over `top`

    def clipped(self, wish: Vector3, ahead: Ahead) -> Vector3:
        """`wish`, which is within the vehicle's limits, or the nearest that is slow enough."""
        (ax, ay, az), (dx, dy, dz), (vx, vy, vz) = wish, ahead.disturbance, self._stop.velocity
        foresight, top = self._stop.foresight, self._top
        wx, wy, wz = (
            vx + foresight * (ax + dx),
            vy + foresight * (ay + dy),
            vz + foresight * (az + dz),
        )
        # The thrust answers sooner than the tilt, so a climb must wait for the speed that is left.
        now_x, now_y, now_z = ahead.latest.velocity
        self._speed = hypot(now_x, now_y, now_z)
        speed = hypot(wx, wy, wz)
        share = top / speed if speed > top else 1.0
        climb = sqrt(max(top * top - now_x * now_x - now_y * now_y, (_LEAST_CLIMB * top) ** 2))
        self._excess = max(speed - top, abs(wz) - climb)
        if self._excess <= 0.0:
            return wish
        cut, slower_z = (share - 1.0) / foresight, max(min(share * wz, climb), -climb)
        goal = (ax + cut * wx, ay + cut * wy, az + (slower_z - wz) / foresight)
        if self._limits.fit(goal) is goal:
            return goal
        return self._limits.walk(self._limits.fit((-dx, -dy, -dz)), goal)

    def wall(self) -> Wall:
        """As the last wish met it. Its clearance is in m/s."""
        excess, clearance = self._excess / self._stop.foresight, self._top - self._speed
        return Wall(clearance, max(excess, 0.0), max(-excess, 0.0), clearance >= 0.0)
