"""The way back from beyond the margin: gentle, and from outside the cage at a capped speed."""

from math import hypot, sqrt

from multicbf_ros.barriers.robust.stopping import StoppingPoint
from multicbf_ros.quadrotor.signals import Vector3

RETURN_PULL = 2.5  # m/s², the hardest that the filter itself accelerates back
RETURN_SHARE = 0.9  # of `return_speed` at which it does so, since the lags let the speed overshoot


def excess_to_show(stop: StoppingPoint, excess: Vector3, lead: Vector3, top_speed: float) -> float:
    """The share of `excess`, in m beyond the margin, that makes the barrier return gently.

    `lead` is the pilot's acceleration where it may set the pace, and otherwise zero.
    """
    (x, y, z), (vx, vy, vz), distance = excess, stop.velocity, hypot(*excess)
    inward = -(x * vx + y * vy + z * vz) / distance
    pull = -RETURN_SHARE * (x * lead[0] + y * lead[1] + z * lead[2]) / distance
    if not 0.1 * RETURN_PULL < pull < RETURN_PULL:  # a faint wish must not keep the vehicle out
        pull = RETURN_PULL
    # A vehicle that is still on its way out is turned round harder.
    speed = min(RETURN_SHARE * top_speed, abs(inward) + stop.foresight * pull)
    gentle = (stop.reach * speed + stop.foresight * max(inward, 0.0)) / distance
    # Speed along a wall lengthens the reach, which must not slow the way back from it.
    return min(gentle, stop.reach / stop.least_reach)


def capped(
    wish: Vector3, push: Vector3, stop: StoppingPoint, excess: Vector3, top_speed: float
) -> Vector3:
    """The command nearest to `wish` that leads to at most `top_speed`, the way back included."""
    foresight, distance = stop.foresight, hypot(*excess)
    inward = [-part / distance for part in excess]
    led_to = [v + foresight * (a + d) for v, a, d in zip(stop.velocity, wish, push, strict=True)]
    back = sum(w * n for w, n in zip(led_to, inward, strict=True))
    across = [w - back * n for w, n in zip(led_to, inward, strict=True)]
    too_fast = max(back - top_speed, 0.0)
    claimed = max(back - too_fast, RETURN_SHARE * top_speed)
    left, drift = sqrt(max(top_speed**2 - claimed**2, 0.0)), hypot(*across)
    cut = 1.0 - left / drift if drift > left else 0.0
    if not (cut or too_fast):
        return wish
    x, y, z = (
        a - (too_fast * n + cut * w) / foresight
        for a, n, w in zip(wish, inward, across, strict=True)
    )
    return x, y, z
