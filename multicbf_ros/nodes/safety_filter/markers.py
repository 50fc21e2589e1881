"""Draws the cage, its active walls and both commands for RViz."""

import itertools
import math
from collections.abc import Iterable, Sequence

from geometry_msgs.msg import Point
from rclpy.node import Node
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from multicbf_ros.cage.box import Bounds
from multicbf_ros.cage.room import FENCE, ZONE, Room
from multicbf_ros.cage.shapes import Polygon, Shape, ring
from multicbf_ros.flight.safety_filter import SafetyFilter
from multicbf_ros.nodes.messages import LATCHED, set_xyz
from multicbf_ros.quadrotor.rotations import rotate
from multicbf_ros.quadrotor.signals import Attitude, BodyRates, Command, Position, State, Wrench

OPEN_REACH = 2.0  # m that an open side is drawn beyond the vehicle
ARROW_SCALE = 0.15  # m of arrow for each m/s² or m/s
LONGEST_ARROW = 2.0  # m
WALL_THICKNESS = 0.01  # m

EDGE = ColorRGBA(r=0.3, g=0.7, b=1.0, a=1.0)
ACTIVE = ColorRGBA(r=1.0, g=0.2, b=0.1, a=0.35)
HOLDING = ColorRGBA(r=1.0, g=0.2, b=0.1, a=1.0)
KEEP_OUT = ColorRGBA(r=0.9, g=0.5, b=0.9, a=1.0)
NOMINAL = ColorRGBA(r=1.0, g=0.6, b=0.0, a=1.0)
SAFE = ColorRGBA(r=0.1, g=0.9, b=0.3, a=1.0)

Span = tuple[float, float]


class Markers:
    """Publishes `~/markers`, and costs nothing while nobody looks."""

    def __init__(self, node: Node, cage: SafetyFilter) -> None:
        self._cage = cage
        self._publisher = node.create_publisher(MarkerArray, "~/markers", LATCHED)
        self._drawn: set[tuple[str, int]] = set()
        self._prisms: dict[tuple[Shape, Span], list[Point]] = {}  # dear to make, so kept

    def publish(
        self, frame: str, state: State | None, nominal: Command | None, safe: Command | None
    ) -> None:
        if not self._publisher.get_subscription_count():
            return
        if state is not None and not all(abs(part) < 1e6 for part in state.position):
            state = None
        centre = (0.0, 0.0, 0.0) if state is None else state.position
        bounds = self._cage.config.box[:3]
        spans = [_drawn_span(each, middle) for each, middle in zip(bounds, centre, strict=True)]
        room = self._cage.config.room
        if room and room.fence:  # an open side of the box ends with the fence
            ends = (room.extent[:2], room.extent[2:])
            spans[:2] = [_closed_by(each, end) for each, end in zip(bounds, ends, strict=False)]
        active = [name for name, wall in self._cage.walls().items() if wall.multiplier > 0.0]
        markers = [
            _edges(bounds, spans),
            *self._walls(spans, active),
            *(self._shapes(room, spans[2], active) if room else ()),
            self._arrow("nominal", NOMINAL, state, nominal),
            self._arrow("safe", SAFE, state, safe),
        ]
        drawn = {(marker.ns, marker.id) for marker in markers}
        markers += [Marker(ns=ns, id=n, action=Marker.DELETE) for ns, n in self._drawn - drawn]
        self._drawn = drawn
        for marker in markers:
            marker.header.frame_id = frame
        self._publisher.publish(MarkerArray(markers=markers))

    def _shapes(self, room: Room, heights: Span, active: list[str]) -> Iterable[Marker]:
        """The outline of the fence and of each zone, red while active, and each zone's name."""
        keys = {name: (shape, heights) for name, shape in room.shapes.items()}
        self._prisms = {key: self._prisms.get(key) or _prism(*key) for key in keys.values()}
        for name, shape in room.shapes.items():
            outline = Marker(ns=name, type=Marker.LINE_LIST, points=self._prisms[keys[name]])
            outline.color = HOLDING if name in active else EDGE if name == FENCE else KEEP_OUT
            outline.scale.x = 0.02
            yield outline
            if name != FENCE:
                label = Marker(ns=name, id=1, type=Marker.TEXT_VIEW_FACING, color=outline.color)
                label.text, label.scale.z = name.removeprefix(ZONE), 0.2
                left, right, front, back = shape.extent
                middle = (left + right) / 2, (front + back) / 2, heights[1] + 0.2
                set_xyz(label.pose.position, middle)
                yield label

    def _walls(self, spans: list[Span], active: list[str]) -> Iterable[Marker]:
        """One slab for each active wall, and a label for active bounds on angles and speed."""
        for axis, side in itertools.product(range(3), range(2)):
            slab = Marker(ns="active_walls", id=2 * axis + side, type=Marker.CUBE, color=ACTIVE)
            if f"{'xyz'[axis]}.{Bounds._fields[side]}" in active:
                centre = [(low + high) / 2 for low, high in spans]
                size = [high - low for low, high in spans]
                centre[axis], size[axis] = spans[axis][side], WALL_THICKNESS
                set_xyz(slab.pose.position, centre)
                set_xyz(slab.scale, size)
            else:
                slab.action = Marker.DELETE
            yield slab
        label = Marker(ns="active_walls", id=6, type=Marker.TEXT_VIEW_FACING, color=NOMINAL)
        label.text = " ".join(name for name in active if name.startswith(("roll", "pitch", "max")))
        label.action = Marker.ADD if label.text else Marker.DELETE
        label.scale.z = 0.2
        set_xyz(label.pose.position, (sum(spans[0]) / 2, sum(spans[1]) / 2, spans[2][1] + 0.2))
        yield label

    def _arrow(
        self, name: str, color: ColorRGBA, state: State | None, command: Command | None
    ) -> Marker:
        arrow = Marker(ns=name, type=Marker.ARROW, color=color, action=Marker.DELETE)
        if state is None or command is None:
            return arrow
        vector: Sequence[float] = command[:3]
        if isinstance(command, Attitude | BodyRates | Wrench):
            thrust = (0.0, 0.0, command.thrust / self._cage.config.vehicle.mass)
            turn = command[1:] if isinstance(command, Attitude) else state.orientation
            vector = rotate(turn, thrust)
        elif isinstance(command, Position):  # the arrow ends there
            vector = [
                (to - at) / ARROW_SCALE for to, at in zip(vector, state.position, strict=True)
            ]
        size = math.hypot(*vector)
        if 0.0 < size < math.inf:
            scale = min(ARROW_SCALE, LONGEST_ARROW / size)
            tip = [at + scale * part for at, part in zip(state.position, vector, strict=True)]
            arrow.action, arrow.points = Marker.ADD, [_point(state.position), _point(tip)]
            set_xyz(arrow.scale, (0.02, 0.05, 0.0))  # shaft, head, and the default head length
        return arrow


def _drawn_span(bounds: Bounds, vehicle: float) -> Span:
    low, high = bounds
    return (
        low if math.isfinite(low) else min(vehicle, high) - OPEN_REACH,
        high if math.isfinite(high) else max(vehicle, low) + OPEN_REACH,
    )


def _closed_by(bounds: Bounds, ends: Span) -> Span:
    low, high = bounds
    return low if math.isfinite(low) else ends[0], high if math.isfinite(high) else ends[1]


def _prism(shape: Shape, heights: Span) -> list[Point]:
    """Pairs of points: the outline at the floor and the ceiling, and uprights between them."""
    corners = shape.corners if isinstance(shape, Polygon) else shape.corners[::2]
    uprights = corners if isinstance(shape, Polygon) else corners[::3]
    rims = [(*corner, z) for z in heights for pair in ring(corners) for corner in pair]
    return [*map(_point, rims + [(*corner, z) for corner in uprights for z in heights])]


def _edges(bounds: Sequence[Bounds], spans: list[Span]) -> Marker:
    """The outline of every closed wall."""
    outline = Marker(ns="box", type=Marker.LINE_LIST, color=EDGE)
    outline.scale.x = 0.02
    for start, end in itertools.combinations(itertools.product(range(2), repeat=3), 2):
        shared = [axis for axis in range(3) if start[axis] == end[axis]]
        if len(shared) == 2 and any(math.isfinite(bounds[axis][start[axis]]) for axis in shared):
            for corner in (start, end):
                outline.points.append(_point(spans[axis][corner[axis]] for axis in range(3)))
    if not outline.points:
        outline.action = Marker.DELETE
    return outline


def _point(coordinates: Iterable[float]) -> Point:
    x, y, z = map(float, coordinates)
    return Point(x=x, y=y, z=z)
