"""Turn what a file holds in its own axes into the world's ENU and the body's FLU.

Axes are three letters that say where x, y and z point, such as `ned`. The body's axes are taken to
lie along the file's when it is level, with x forward: so `ned` brings a forward-right-down body.
"""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.model import Floats, Mask, States, plausible
from multicbf_ros.analysis.motion import rotations

ENU, NED, Y_UP, Y_DOWN = "enu", "ned", "eus", "edn"
ALIASES = {"z-up": ENU, "y-up": Y_UP}
_WORDS = {"e": "east", "n": "north", "u": "up", "w": "west", "s": "south", "d": "down"}
_LETTERS = list(_WORDS)  # the world's x, y and z, then their opposites


def parse_axes(text: str) -> str:
    """The three letters for what a user typed. Raises InputError."""
    axes = text.strip().casefold().replace("_", "-")
    axes = ALIASES.get(axes, axes)
    if set(axes) - set(_WORDS) or sorted(_LETTERS.index(each) % 3 for each in axes) != [0, 1, 2]:
        raise InputError(
            f"--axes {text}: give y-up, z-up, or three letters for where the file's x, y and z "
            "point (east, west, north, south, up, down), such as enu or ned"
        )
    return axes


def describe(axes: str) -> str:
    """For people: what the axes are, and what became of them."""
    if axes == ENU:
        return "z up, axes as they are (east-north-up)"
    name = "y up" if axes == Y_UP else "-".join(_WORDS[letter] for letter in axes)
    parts = [f"{'-' * bool(row.sum() < 0)}{'xyz'[np.abs(row).argmax()]}" for row in _matrix(axes)]
    return f"{name}, turned to east-north-up as ({', '.join(parts)})"


def flag_for(axes: str) -> str:
    """The option that states these axes."""
    return f"--axes {'y-up' if axes == Y_UP else axes}"


def world_vectors(vectors: Floats, axes: str) -> Floats:
    """Positions, velocities or accelerations, in ENU."""
    return vectors if axes == ENU else _permuted(vectors, _matrix(axes))


def file_vectors(vectors: Floats, axes: str) -> Floats:
    """The reverse of `world_vectors`."""
    return _permuted(vectors, _matrix(axes).T)


def body_vectors(vectors: Floats, axes: str) -> Floats:
    """Velocities in the body's axes, in FLU."""
    return vectors if axes == ENU else _permuted(vectors, _body_matrix(axes))


def body_rates(rates: Floats, axes: str) -> Floats:
    """Rates or moments about the body's axes, in FLU."""
    return body_vectors(rates, axes) * _handedness(axes)


def attitudes(quaternions: Floats, axes: str) -> Floats:
    """Quaternions x, y, z, w from FLU to ENU. Unusable ones become NaN."""
    if axes == ENU:
        return quaternions
    good = usable_quaternions(quaternions)
    turned = np.full(quaternions.shape, np.nan)
    if good.any():
        vector = world_vectors(quaternions[good, :3], axes) * _handedness(axes)
        mirrored = rotations(np.column_stack([vector, quaternions[good, 3]]))
        turned[good] = (mirrored * _heading(axes)).as_quat()
    return turned


def usable_quaternions(quaternions: Floats) -> Mask:
    """The rows that are an attitude once scaled to unit length."""
    return plausible(quaternions) & (np.abs(quaternions) > 1e-6).any(axis=1)


def turn_states(raw: States, axes: str, twist_frame: str) -> None:
    """Turn all of `raw`, whose velocity is in `twist_frame`."""
    raw.position = world_vectors(raw.position, axes)
    if raw.velocity is not None:
        in_body = twist_frame == "body" and raw.orientation is not None
        raw.velocity = (body_vectors if in_body else world_vectors)(raw.velocity, axes)
    if raw.orientation is not None:
        raw.orientation = attitudes(raw.orientation, axes)
    if raw.rates is not None:
        raw.rates = body_rates(raw.rates, axes)


def command_values(kind: str, values: Floats, axes: str) -> Floats:
    """The parts of one kind of command, in ENU and FLU. A thrust stays as it is."""
    if kind in ("accel", "velocity", "position"):
        return world_vectors(values, axes)
    turn = attitudes if kind == "attitude" else body_rates
    return np.column_stack([values[:, 0], turn(values[:, 1:], axes)])


def axes_of_frame(frame: str) -> str:
    """The axes that a ROS frame's name announces (REP 103)."""
    return NED if frame.casefold().endswith("_ned") else ENU


def _matrix(axes: str) -> Floats:
    return np.vstack([np.eye(3), -np.eye(3)])[[_LETTERS.index(letter) for letter in axes]].T


def _heading(axes: str) -> Rotation:
    """From east to where the file's x axis points."""
    east, north, _ = _matrix(axes)[:, 0]
    return Rotation.from_rotvec([0.0, 0.0, math.atan2(north + 0.0, east + 0.0)])


def _body_matrix(axes: str) -> Floats:
    return np.asarray(np.rint(_heading(axes).inv().as_matrix() @ _matrix(axes)))


def _handedness(axes: str) -> int:
    return round(float(np.linalg.det(_matrix(axes))))


def _permuted(vectors: Floats, matrix: Floats) -> Floats:
    """A product would spread one NaN over the whole row. Adding zero clears negative zeros."""
    return np.asarray(vectors[:, np.abs(matrix).argmax(axis=1)] * matrix.sum(axis=1) + 0.0)
