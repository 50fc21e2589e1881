"""Where in a room one vehicle may go next: a convex cell round its way, or else the way back."""

from math import dist

import numpy as np

from multicbf_ros.cage.cell import Cell
from multicbf_ros.cage.room import Room
from multicbf_ros.cage.shapes import Point
from multicbf_ros.cage.way_back import KEPT_SHARE, WayBack

_ALMOST_BACK = 0.05  # m past a wall, from where the pilot may fly along it as from inside
_STALE_SHARE = 0.25  # of the distance to the next turn, after which the way is sought again
_WEDGED = 3.0  # margins; a place to rest that is further off lies beyond a gap that is too narrow
_INSET_SHARES = (1.0, 0.5, 0.25, 0.0)  # tried in turn, where a passage has no room for the inset


class Lookout:
    """Call `locate` for each state, and then `nearest` for each point that a command aims at."""

    def __init__(self, room: Room, margin: float) -> None:
        self._room, self._margin = room, margin
        self._cell, self._under_foot = Cell(room), Cell(room)
        self._way_back: WayBack | None = None  # built when first needed
        self._guard, self._kept = self._cell, 0.0  # what the way back must not cross; how far off
        self._breached: tuple[str, ...] | None = None  # when that way was sought
        self._route: list[Point] = []
        self._sought_at = self._rest = (0.0, 0.0)
        self._leading_back = False  # whether the way back takes the place of the cell

    def locate(
        self, measured: Point, leading: Point, stop: Point, inset: float
    ) -> tuple[Point, float]:
        """The place to rest that is nearest to `leading`, or else the next one on the way back.

        The vehicle is at `measured`, is bound to pass `leading`, and could come to rest at `stop`.
        The walls stand `inset` m further in than their margin, or as much of that as is returned.
        """
        breached = self._room.breached(*measured) if self._room.obstacles else ()
        found = None if breached else self._enclose(measured, leading, leading, stop, inset)
        if found:
            self._breached = None
        else:
            turn = self._next_turn(measured, breached)
            almost_back = dist(measured, turn) < self._margin + _ALMOST_BACK
            if breached and len(self._route) == 1 and almost_back:
                found = self._enclose(turn, turn, leading, stop, inset)
        self._leading_back = not found
        if not found:
            self._guard.begin(measured, leading, stop, self._kept)
            found = self._guard.nearest(*turn) or measured, 0.0
        self._rest = found[0]
        return found

    def nearest(self, from_x: float, from_y: float, x: float, y: float, inset: float) -> Point:
        """As `Cage.nearest`, among obstacles. It has the start and the inset from `locate`."""
        return self._rest if self._leading_back else self._cell.nearest(x, y) or self._rest

    def clearances(self, x: float, y: float) -> dict[str, float]:
        """A stopping point's clearance by wall, in m; negative too where a zone is in its way."""
        if self._leading_back:
            return {}
        self._cell.nearest(x, y)
        return self._cell.clearances(x, y)

    def _enclose(
        self, start: Point, through: Point, leading: Point, stop: Point, inset: float
    ) -> tuple[Point, float] | None:
        """Begin the cell, and answer as `locate` does. None if there is no place to rest nearby."""
        under_foot = self._under_foot
        for share in _INSET_SHARES:
            margin = self._margin + share * inset
            under_foot.begin(start, start, leading, margin)
            rest = under_foot.nearest(*leading)
            if rest and (
                not under_foot.met or dist(rest, leading) <= _WEDGED * margin + dist(start, leading)
            ):
                self._cell.begin(start, through, stop, margin)
                return rest, share * inset
        return None

    def _next_turn(self, measured: Point, breached: tuple[str, ...]) -> Point:
        known = self._route if breached == self._breached else []
        moved = dist(measured, self._sought_at)
        if not known or moved > _STALE_SHARE * dist(self._sought_at, known[0]):
            self._way_back = self._way_back or WayBack(self._room, self._margin)
            self._route = self._way_back.route(measured, breached, known)
            self._breached, self._sought_at = breached, measured
            clearance = float(self._room.least_clearance(np.array([measured]), breached)[0])
            self._guard = Cell(self._room, breached)
            self._kept = KEPT_SHARE * min(self._margin, clearance)
        return self._route[0]
