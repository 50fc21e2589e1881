"""The barrier on the stopping point, for a double integrator. `docs/robust.md` proves it.

A vehicle at `P` with the velocity `V` that brakes in a straight line stops at `s = P + reach(V) V`.
An acceleration is safe if `s`, moving on as that makes it move, is still in the cage one
foresight later. Accelerations here are true ones: command and disturbance together, in m/s².
"""

from math import hypot

from multicbf_ros.cage.cage import Cage
from multicbf_ros.cage.lookout import Lookout
from multicbf_ros.quadrotor.limits import Limits
from multicbf_ros.quadrotor.signals import Vector3

GAIN_RATIO = 0.6  # foresight over the least reach. The proof needs at most 1; less damps the stop
_HOLDING = 1.25  # times the planned braking, which the proof needs to hold the stopping point


class StoppingPoint:
    """Its owner sets the planned braking, the insets and the state with its reach, and asks."""

    def __init__(self, cage: Cage, lookout: Lookout | None = None) -> None:
        self._nearest = (lookout or cage).nearest
        self.lowest, self.highest = cage.heights  # m, world
        self.inset = 0.0  # m by which the walls stand further in than their margin
        self.sideways = self.downward = self.upward = 1.0  # m/s²: the braking planned for
        self.pace(1.0)
        self.position = self.velocity = (0.0, 0.0, 0.0)
        self.reach = self.least_reach  # s

    def pace(self, foresight: float) -> None:
        """Set the reaction time in s, which is at least twice the longest sample period."""
        self.foresight, self.least_reach = foresight, foresight / GAIN_RATIO

    def time_to_stop(self, vx: float, vy: float, vz: float) -> float:
        """The time in s that the planned braking takes. The axes share it, so their times add."""
        return hypot(vx, vy) / self.sideways + vz / (self.downward if vz > 0.0 else -self.upward)

    def reach_of(self, vx: float, vy: float, vz: float) -> float:
        """The way to the stopping point over the speed, in s. The last part is a soft approach."""
        time = hypot(vx, vy) / self.sideways + vz / (self.downward if vz > 0.0 else -self.upward)
        least = self.least_reach
        return least if time <= least else 0.5 * (time + least * least / time)

    def point(self, accel: Vector3 | None = None) -> Vector3:
        """The stopping point, or where `accel` takes it in one foresight: what `change` clips."""
        (px, py, pz), (vx, vy, vz) = self.position, self.velocity
        reach, foresight = self.reach, self.foresight
        if accel is None:
            return px + reach * vx, py + reach * vy, pz + reach * vz
        ax, ay, az = (foresight * part for part in accel)
        way = foresight + max(self.reach_of(vx + ax, vy + ay, vz + az), reach - 0.5 * foresight)
        return px + way * vx + reach * ax, py + way * vy + reach * ay, pz + way * vz + reach * az

    def braking(self) -> Vector3:
        """The acceleration that keeps the stopping point in the cage, at every wall at once."""
        vx, vy, vz = self.velocity
        rate = -1.0 / max(self.time_to_stop(vx, vy, vz) / _HOLDING, self.reach)
        return rate * vx, rate * vy, rate * vz

    def change(self, ax: float, ay: float, az: float) -> Vector3 | None:
        """What has to be added to an acceleration to make it safe, or None if it is."""
        vx, vy, vz = self.velocity
        foresight, reach = self.foresight, self.reach
        wx, wy, wz = vx + foresight * ax, vy + foresight * ay, vz + foresight * az
        # The proof credits the reach with shrinking no faster than planned, and bounds its growth.
        least, most = reach - 0.5 * foresight, 2.0 * reach - foresight
        first = self.reach_of(wx, wy, wz)
        cut = 0.0
        if first < least:
            first = least
        elif first > most:
            cut, first = (most - first) / (first - reach), most
            wx += cut * foresight * ax
            wy += cut * foresight * ay
            wz += cut * foresight * az

        x, y, z = self._clip(wx, wy, wz, first)
        if x or y or z:
            # The slower velocity has a shorter reach, which leaves more room than was counted on.
            # Clip again for that reach. By convexity the secant between the two is safe.
            second = self.reach_of(wx + x, wy + y, wz + z)
            if second < least:
                second = least
            spare = first - second
            if spare > 0.0:
                x2, y2, z2 = self._clip(wx, wy, wz, second)
                short = self.reach_of(wx + x2, wy + y2, wz + z2) - second
                share = spare / (spare + short) if short > 0.0 else 1.0
                x, y, z = x + share * (x2 - x), y + share * (y2 - y), z + share * (z2 - z)
        elif not cut:
            return None
        return x / foresight + cut * ax, y / foresight + cut * ay, z / foresight + cut * az

    def along_walls(self, ax: float, ay: float, push: Vector3) -> tuple[float, float]:
        """A sideways command under the disturbance `push`, less what the walls are sure to take."""
        (vx, vy, vz), foresight = self.velocity, self.foresight
        wx, wy = vx + foresight * (ax + push[0]), vy + foresight * (ay + push[1])
        x, y, _ = self._clip(wx, wy, vz, self.reach - 0.5 * foresight)
        return ax + x / foresight, ay + y / foresight

    def command(self, wish: Vector3, push: Vector3, limits: Limits) -> tuple[Vector3, bool]:
        """The safe command for `wish` under the disturbance `push`, and whether none was allowed.

        `wish` is within the limits, and comes back as it is if it is safe.
        """
        (ax, ay, az), (dx, dy, dz) = wish, push
        change = self.change(ax + dx, ay + dy, az + dz)
        if change is None:
            return wish, False
        goal = (ax + change[0], ay + change[1], az + change[2])
        if limits.fit(goal) is goal:
            return goal, False
        bx, by, bz = self.braking()
        start = (bx - dx, by - dy, bz - dz)
        if change := self.change(bx, by, bz):  # the stopping point has been pushed out
            start = (bx - dx + change[0], by - dy + change[1], bz - dz + change[2])
        strained = limits.fit(start) is not start
        return limits.walk(limits.aimed(start) if strained else start, goal), strained

    def _clip(self, wx: float, wy: float, wz: float, next_reach: float) -> Vector3:
        """The paper's closed form: clip the output, and map back to a change of velocity."""
        px, py, pz = self.position
        vx, vy, vz = self.velocity
        reach = self.reach
        coasting = self.foresight + next_reach - reach
        x = px + coasting * vx + reach * wx
        y = py + coasting * vy + reach * wy
        z = pz + coasting * vz + reach * wz
        safe_x, safe_y = self._nearest(px, py, x, y, self.inset)
        safe_z = self.highest if z > self.highest else self.lowest if z < self.lowest else z
        return (safe_x - x) / reach, (safe_y - y) / reach, (safe_z - z) / reach
