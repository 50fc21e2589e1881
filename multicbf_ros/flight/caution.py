"""Moves the walls in by what is unsure about the position."""

from multicbf_ros.cage.cage import Cage
from multicbf_ros.cage.narrowing import has_room, narrowed
from multicbf_ros.estimation.faults import Fault, FaultLog
from multicbf_ros.flight.config import Config
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Vector3

# By so much, in m, the walls must move in, or out, for the barrier to be built anew.
NOTABLE_IN, NOTABLE_OUT = 0.002, 0.01
BACKLOG_ERROR = 4.0  # m/s² by which a prediction through a backlog is off in a hard manoeuvre


class Caution:
    """Adds up the reported deviations, a backlog, and the shift of a jump that may be a lie."""

    def __init__(self, faults: FaultLog) -> None:
        self._faults = faults
        self._inset = ZERO  # m along x, y and z, on both sides

    def update(self, config: Config, deviation: Vector3, backlog: float) -> bool:
        """Take in a reported deviation in m and a backlog in s. True if the walls are to move."""
        if deviation is ZERO and self._inset is ZERO and not backlog:
            return False
        largest = max(deviation) if config.mode == "reduced_order" else deviation[2]
        if config.robust and largest > config.margin:
            self._faults.note(Fault.LARGE_DEVIATION, f"{largest:.2g} m against {config.margin:g} m")
        late = 0.5 * BACKLOG_ERROR * backlog * backlog
        x, y, z = inset = tuple(config.margin_sigmas * it + late for it in deviation)
        steps = (new - old for new, old in zip(inset, self._inset, strict=True))
        if all(-NOTABLE_OUT <= step <= NOTABLE_IN for step in steps):
            return False
        self._inset = (x, y, z) if x or y or z else ZERO
        return True

    def narrowed(self, cage: Cage, shift: Vector3) -> Cage:
        """The cage to hold, where the position may be off by `shift`, in m."""
        if self._inset is ZERO and shift is ZERO:
            return cage
        return narrowed(cage, *_sides(self._inset, shift))


def holds_both(cage: Cage, shift: Vector3) -> bool:
    """Whether some place is inside, both as reported and `shift`, in m, from there."""
    return has_room(cage, *_sides(ZERO, shift))


def _sides(inset: Vector3, shift: Vector3) -> tuple[Vector3, Vector3]:
    """How far the lower walls, and the upper ones, move in."""
    (x, y, z), (sx, sy, sz) = inset, shift
    below = (x + max(sx, 0.0), y + max(sy, 0.0), z + max(sz, 0.0))
    return below, (x - min(sx, 0.0), y - min(sy, 0.0), z - min(sz, 0.0))
