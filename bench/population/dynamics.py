"""A quadrotor and its cascaded autopilot, compiled. It shares no code with the filter.

The autopilot can be entered at any level: velocity, acceleration, attitude, body rates or wrench.
It reads the true state, knows only the declared mass, and has no integrator.
"""

import math
from typing import Any

import numpy as np
from numba import njit

GRAVITY = 9.81  # m/s²
STEP = 0.001  # s at most; also the autopilot's period
VELOCITY, ACCEL, ATTITUDE, RATES, WRENCH = range(5)
# How the autopilot sets the thrust while the tilt is still on its way.
PROJECTED, WHOLE, HEIGHT_FIRST = range(3)  # as RotorPy, PX4 and ArduPilot do
_YAW_SLOWNESS = 4.0  # the yaw loops' lags over those of the tilt
_LEAST_LIFT = 0.05 * GRAVITY  # m/s²; with less the thrust has no direction to point in

# Where things stand in the state. A rotor's speed is a share of its top speed.
_POSITION, _VELOCITY, _ORIENTATION, _RATES, _ROTORS, _HEADING = 0, 3, 6, 10, 13, 17
_SIDES = ((1.0, -1.0, 1.0), (-1.0, -1.0, -1.0), (-1.0, 1.0, 1.0), (1.0, 1.0, -1.0))

Vector = tuple[float, float, float]


def hovering(position: Vector, yaw: float, weight_share: float) -> Any:
    """The state in a hover that takes this share of the full thrust."""
    turn = (0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))
    rotors = [math.sqrt(min(weight_share, 1.0))] * 4
    return np.array([*position, 0.0, 0.0, 0.0, *turn, 0.0, 0.0, 0.0, *rotors, yaw])


@njit(cache=True, inline="always")
def _rotate(s: Any, sign: float, x: float, y: float, z: float) -> Vector:
    """From body to world, or back with a `sign` of -1."""
    i = _ORIENTATION
    qx, qy, qz, qw = s[i], s[i + 1], s[i + 2], sign * s[i + 3]
    tx, ty, tz = 2 * (qy * z - qz * y), 2 * (qz * x - qx * z), 2 * (qx * y - qy * x)
    return (
        x + qw * tx + qy * tz - qz * ty,
        y + qw * ty + qz * tx - qx * tz,
        z + qw * tz + qx * ty - qy * tx,
    )


@njit(cache=True)
def _aim(s: Any, f: Any, ax: float, ay: float, az: float) -> tuple[float, float, float, float]:
    """The thrust in N for a world acceleration, and the world direction to point it in."""
    most = f.max_thrust / f.declared_mass
    lift = min(max(az + GRAVITY, _LEAST_LIFT), most)
    room = min(lift * math.tan(f.max_tilt), math.sqrt(most * most - lift * lift))
    sideways = math.sqrt(ax * ax + ay * ay)
    if sideways > room:
        ax, ay = ax * room / sideways, ay * room / sideways
    ux, uy, uz = _rotate(s, 1.0, 0.0, 0.0, 1.0)
    if f.thrust_law == PROJECTED:
        thrust = ax * ux + ay * uy + lift * uz
    elif f.thrust_law == WHOLE:
        thrust = math.sqrt(ax * ax + ay * ay + lift * lift)
    else:
        thrust = lift / max(uz, 0.3)
    return f.declared_mass * max(thrust, 0.0), ax, ay, lift


@njit(cache=True)
def _turn_toward(s: Any, f: Any, x: float, y: float, z: float) -> Vector:
    """The body rates that bring the thrust to a world direction, and the nose to the heading."""
    x, y, z = _rotate(s, -1.0, x, y, z)
    sideways = math.sqrt(x * x + y * y)
    gain = math.atan2(sideways, z) / (sideways * f.attitude_lag) if sideways > 1e-12 else 0.0
    nose_x, nose_y, _ = _rotate(s, 1.0, 1.0, 0.0, 0.0)
    left = nose_x * math.sin(s[_HEADING]) - nose_y * math.cos(s[_HEADING])
    return -gain * y, gain * x, left / (_YAW_SLOWNESS * f.attitude_lag)


@njit(cache=True)
def _autopilot(s: Any, f: Any, level: int, c: Any, dt: float) -> tuple[float, float, float, float]:
    """Thrust and moments for the command `c`, which enters at `level`."""
    if level == WRENCH:
        return c[0], c[1], c[2], c[3]
    if level == RATES:
        thrust, p, q, r = c[0], c[1], c[2], c[3]
    else:
        if level == ATTITUDE:
            thrust, qx, qy, qz, qw = c
            x, y = 2 * (qx * qz + qw * qy), 2 * (qy * qz - qw * qx)
            z = qw * qw - qx * qx - qy * qy + qz * qz
            s[_HEADING] = math.atan2(2 * (qw * qz + qx * qy), qw * qw + qx * qx - qy * qy - qz * qz)
        else:
            x, y, z = c[0], c[1], c[2]
            if level == VELOCITY:
                x = (x - s[_VELOCITY]) / f.velocity_lag
                y = (y - s[_VELOCITY + 1]) / f.velocity_lag
                z = (z - s[_VELOCITY + 2]) / f.velocity_lag
                s[_HEADING] += c[3] * dt
            thrust, x, y, z = _aim(s, f, x, y, z)
        p, q, r = _turn_toward(s, f, x, y, z)
    return (
        thrust,
        f.tilt_inertia * (p - s[_RATES]) / f.rate_lag,
        f.tilt_inertia * (q - s[_RATES + 1]) / f.rate_lag,
        f.yaw_inertia * (r - s[_RATES + 2]) / max(_YAW_SLOWNESS * f.rate_lag, f.attitude_lag),
    )


@njit(cache=True)
def _spin_rotors(s: Any, f: Any, wrench: Any, follow: float) -> None:
    """Mix the wrench, and move each rotor by the share `follow` of the way to its speed."""
    thrust, mx, my, mz = wrench
    common = thrust / f.max_thrust
    roll, pitch = mx / (f.rotor_offset * f.max_thrust), my / (f.rotor_offset * f.max_thrust)
    spread = abs(roll) + abs(pitch)
    if f.air_mode:  # the thrust gives way to the moments; otherwise each rotor is clipped
        if spread > 0.5:
            roll, pitch, spread = 0.5 * roll / spread, 0.5 * pitch / spread, 0.5
        common = min(max(common, spread), 1.0 - spread)
    room = max(min(common, 1.0 - common) - spread, 0.0)
    yaw = min(max(mz / (f.yaw_lever * f.max_thrust), -room), room)
    for rotor in range(4):
        for_roll, for_pitch, for_yaw = _SIDES[rotor]
        share = min(max(common + for_roll * roll + for_pitch * pitch + for_yaw * yaw, 0.0), 1.0)
        s[_ROTORS + rotor] += follow * (math.sqrt(share) - s[_ROTORS + rotor])


@njit(cache=True)
def _move(s: Any, f: Any, wind: Vector, dt: float) -> None:
    thrust = mx = my = mz = spin = 0.0
    for rotor in range(4):
        for_roll, for_pitch, for_yaw = _SIDES[rotor]
        force = 0.25 * f.max_thrust * s[_ROTORS + rotor] ** 2
        thrust += force
        mx += for_roll * f.rotor_offset * force
        my += for_pitch * f.rotor_offset * force
        mz += for_yaw * f.yaw_lever * force
        spin += 0.25 * s[_ROTORS + rotor]
    spin *= math.sqrt(f.max_thrust / (f.mass * GRAVITY))  # 1 in a hover

    i = _VELOCITY
    u, v, w = _rotate(s, -1.0, s[i] - wind[0], s[i + 1] - wind[1], s[i + 2] - wind[2])
    frame = f.linear_drag + f.frame_drag * math.sqrt(u * u + v * v + w * w)
    across, along = frame + spin * f.rotor_drag, frame + spin * f.inflow_drag
    lift = thrust / f.mass + f.air_lift * (u * u + v * v)
    ax, ay, az = _rotate(s, 1.0, -across * u, -across * v, lift - along * w)
    for axis, accel in enumerate((ax, ay, az - GRAVITY)):
        s[_POSITION + axis] += (s[i + axis] + 0.5 * accel * dt) * dt
        s[i + axis] += accel * dt

    p, q, r = s[_RATES], s[_RATES + 1], s[_RATES + 2]
    flatness = f.yaw_inertia - f.tilt_inertia
    s[_RATES] += dt * (mx - flatness * q * r) / f.tilt_inertia
    s[_RATES + 1] += dt * (my + flatness * p * r) / f.tilt_inertia
    s[_RATES + 2] += dt * mz / f.yaw_inertia
    p, q, r = 0.5 * dt * s[_RATES], 0.5 * dt * s[_RATES + 1], 0.5 * dt * s[_RATES + 2]
    i = _ORIENTATION
    x, y, z, w = s[i], s[i + 1], s[i + 2], s[i + 3]
    scale = 1.0 / math.sqrt((x * x + y * y + z * z + w * w) * (1.0 + p * p + q * q + r * r))
    s[i] = scale * (x + w * p + y * r - z * q)
    s[i + 1] = scale * (y + w * q + z * p - x * r)
    s[i + 2] = scale * (z + w * r + x * q - y * p)
    s[i + 3] = scale * (w - x * p - y * q - z * r)


@njit(cache=True)
def advance(state: Any, facts: Any, level: int, duration: float, *inputs: float) -> None:
    """Fly for `duration` s. `inputs` are the wind's three numbers and the command's five."""
    f = facts[0]
    steps = max(math.ceil(duration / STEP - 1e-9), 1)
    dt = duration / steps
    follow = 1.0 - math.exp(-dt / f.thrust_lag)
    for _ in range(steps):
        _spin_rotors(state, f, _autopilot(state, f, level, inputs[3:], dt), follow)
        _move(state, f, inputs[:3], dt)  # type: ignore[arg-type]
