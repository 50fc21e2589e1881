"""Box the planar drone's position at full order, with two integrators before its thrust.

Thrust reaches x and z in their second derivative, before the moment can, so (x, z) has no
relative degree. With F and F' as states and F'' as the input it has (4, 4), and det B = F.
The drone dives from ever higher ceilings, which takes it toward that singularity.

Run it with `python examples/extended_drone.py`. It needs the extra [symbolic].
"""

import numpy as np
import sympy
from sympy import cos, sin

from multicbf_ros.cbf import Barrier, BoxFilter, derive

GRAVITY = 9.81  # m/s²; mass and inertia are 1
POLE = -3.0  # 1/s, all four of each axis, for the barriers and for the nominal controller
STEP = 0.01  # s

state = x, z, theta, vx, vz, omega, F, F_rate = sympy.symbols("x z theta vx vz omega F F_rate")
f = sympy.Matrix([vx, vz, omega, -F * sin(theta), F * cos(theta) - GRAVITY, 0, F_rate, 0])
g = sympy.zeros(8, 2)
g[7, 0] = g[5, 1] = 1  # the inputs are F'' and M
system = derive(state, f, g, y=[x, z])

inputs = sympy.symbols("F_accel M")
dynamics = sympy.lambdify([state, inputs], list(f + g * sympy.Matrix(inputs)))
gains = np.poly([POLE] * 4)[::-1]


def chase(now: np.ndarray, target: tuple[float, float]) -> np.ndarray:
    """The nominal controller: feedback linearisation toward `target`, blind to the box."""
    derivatives, decoupling = system.terms(now)
    errors = np.array(derivatives)
    errors[:, 0] -= target
    return np.linalg.solve(decoupling, -errors @ gains)


def dive(height: float, side: float) -> np.ndarray:
    """From hover at the top of |x| <= 1, 0 <= z <= `height`, chase (`side`, -`height`) for 6 s.

    Each row of the result is x (m), z (m), the distance outside the box (m), F (N), theta (rad)
    and M (N m). The flight ends early 1 m outside.
    """
    box = BoxFilter(system, [Barrier(-1.0, 1.0, POLE), Barrier(0.0, height, POLE)])
    now = np.array([0.0, height, 0.0, 0.0, 0.0, 0.0, GRAVITY, 0.0])
    log = []
    for _ in range(round(6.0 / STEP)):
        command = box.command(now, chase(now, (side, -height)))
        slopes = [np.zeros(8)]
        for share in (0.0, 0.5, 0.5, 1.0):  # Runge-Kutta, with the command held
            slopes.append(np.array(dynamics(now + share * STEP * slopes[-1], command)))
        now = now + STEP * np.average(slopes[1:], axis=0, weights=(1, 2, 2, 1))
        outside = max(0.0, abs(now[0]) - 1.0, -now[1], now[1] - height)
        log.append((now[0], now[1], outside, now[6], now[2], command[1]))
        if outside > 1.0:
            break
    return np.array(log)


if __name__ == "__main__":
    print(f"relative degree {system.relative_degree}, det B = {system.decoupling.det().simplify()}")
    print("height m  side m  outside m  least F N  most |theta| rad  most |M| N m")
    for height in (2.0, 6.0, 8.0, 9.0):
        for side in (0.0, 0.05, 3.0):
            _, _, outside, thrust, tilt, moment = dive(height, side).T
            print(
                f"{height:8.0f} {side:7.2f} {outside.max():10.3f} {thrust.min():10.2f} "
                f"{abs(tilt).max():17.2f} {abs(moment).max():13.1f}"
            )
