"""The geometry against shapely's, in seeded random rooms."""

import math
import random

import numpy as np
import pytest
import shapely

from bench.rooms.sites import OUTLINES, Site, draw_site, shape
from multicbf_ros.cage.cell import Cell
from multicbf_ros.cage.lookout import Lookout
from multicbf_ros.cage.way_back import KEPT_SHARE, WayBack
from multicbf_ros.flight.config import Config, ConfigError

MARGIN = 0.1
ROUND = 1e-4  # m by which shapely's circles differ
VEHICLE = {"vehicle": {"mass": 0.5, "inertia": {"xx": 0.004, "yy": 0.004, "zz": 0.007}}}


def room_of(site):
    return Config.from_dict(VEHICLE | site.parameters()).room


@pytest.fixture(params=range(20), scope="module")
def case(request):
    rng = random.Random(request.param)
    site = draw_site(OUTLINES[request.param % 5], rng.uniform(3, 12), request.param // 4, rng)
    return site, room_of(site), request.param


def scattered(site, rng, count):
    left, front, right, back = shape(site.fence).buffer(1.5).bounds
    return [(rng.uniform(left, right), rng.uniform(front, back)) for _ in range(count)]


def beside(point, rng, most):
    angle, distance = rng.uniform(0, math.tau), rng.uniform(0, most)
    return point[0] + distance * math.cos(angle), point[1] + distance * math.sin(angle)


def ways(site, rng, count):
    """Starts and stopping points with the whole margin along the line between them."""
    starts = scattered(site, rng, 4 * count)
    pairs = [(start, beside(start, rng, 3.0)) for start in starts]
    lines = shapely.linestrings(pairs)
    clear = shapely.distance(lines, site.free.boundary) > MARGIN + ROUND
    return [
        pair for pair, it in zip(pairs, clear & (site.clearance(starts) > 0), strict=True) if it
    ]


def test_inside_and_clearance_are_shapelys(case):
    site, room, seed = case
    points = scattered(site, random.Random(seed), 100)
    many = room.clearances(np.array(points))
    for name, outline in zip(room.shapes, (site.fence, *site.zones), strict=True):
        sign = 1.0 if name == "fence" else -1.0
        expected = sign * Site("", outline, ()).clearance(points)
        assert many[name] == pytest.approx(expected, abs=ROUND)
        for point, gap in zip(points[:30], expected, strict=False):
            found, nx, ny = room.gaps(*point)[name]
            assert found == pytest.approx(gap, abs=ROUND)
            assert room.gaps(point[0] - found * nx, point[1] - found * ny)[name][0] == (
                pytest.approx(0.0, abs=1e-9)
            )
            assert (name in room.breached(*point)) == (gap < 0.0)


def test_the_roomiest_place_is_about_as_roomy_as_any(case):
    site, room, _ = case
    place, clearance = room.roomiest
    assert clearance == pytest.approx(site.clearance([place])[0], abs=ROUND)
    assert site.free.buffer(-1.1 * clearance).is_empty


def test_a_cell_holds_the_way_and_keeps_the_margin(case):
    site, room, seed = case
    rng, cell = random.Random(seed), Cell(room)
    found = ways(site, rng, 100)
    assert found
    for start, stop in found:
        cell.begin(start, start, stop, MARGIN)
        wishes = [beside(stop, rng, 2.0), beside(stop, rng, 0.3)]
        goals = [cell.nearest(*wish) for wish in wishes]
        assert cell.nearest(*stop) == stop
        for wish, goal in zip(wishes, goals, strict=True):
            assert math.dist(wish, goal) <= math.dist(wish, stop) + 1e-6
            assert site.clearance([goal])[0] > MARGIN - ROUND
            swept = shapely.MultiPoint([start, stop, goal]).convex_hull
            assert swept.distance(site.free.boundary) > 0.9 * MARGIN - ROUND


def test_a_goal_in_plain_view_is_left_alone(case):
    site, room, seed = case
    rng, cell = random.Random(seed), Cell(room)
    for start, stop in ways(site, rng, 100):
        goal = beside(stop, rng, 1.0)
        swept = shapely.MultiPoint([start, stop, goal]).convex_hull
        cell.begin(start, start, stop, MARGIN)
        if swept.distance(site.free.boundary) > MARGIN + ROUND:
            assert cell.nearest(*goal) == goal


@pytest.mark.parametrize("kind", ["triangle", "square", "circle"])
def test_in_a_convex_room_the_nearest_point_is_shapelys(kind):
    rng = random.Random(kind)
    site = draw_site(kind, 6.0, 0, rng)
    room, inner = room_of(site), site.free.buffer(-MARGIN)
    for point in scattered(site, rng, 200):
        distance = math.dist(point, room.nearest_in_hull(*point, MARGIN))
        assert distance == pytest.approx(inner.distance(shapely.Point(point)), abs=1e-3)


def test_the_way_back_is_short_and_crosses_no_other_wall(case):
    site, room, seed = case
    way_back, inner = WayBack(room, MARGIN), site.free.buffer(-MARGIN)
    outlines = dict(zip(room.shapes, map(shape, (site.fence, *site.zones)), strict=True))
    starts = scattered(site, random.Random(seed), 25)
    starts += [shape(zone).representative_point().coords[0] for zone in site.zones]
    for start in starts:
        if not (breached := room.breached(*start)):
            continue
        route = way_back.route(start, breached)
        path, here = shapely.LineString([start, *route]), shapely.Point(start)
        walls = [it.boundary for name, it in outlines.items() if name not in breached]
        assert site.clearance(route[-1:])[0] > MARGIN - ROUND
        kept = KEPT_SHARE * min([MARGIN, *(wall.distance(here) for wall in walls)])
        assert all(path.distance(wall) > KEPT_SHARE * kept for wall in walls)
        straight = shapely.shortest_line(here, inner)
        if all(straight.distance(wall) > 0.99 * MARGIN for wall in walls):
            assert path.length < straight.length + 0.1


def test_the_way_back_leads_round_a_long_zone():
    zone = [(-1.0, -0.6), (5.0, -0.6), (5.0, 0.5), (-1.0, 0.5)]
    site = Site("", [(0, 0), (4, 0), (4, 4), (0, 4)], (zone,))
    route = WayBack(room_of(site), MARGIN).route((1.5, -1.0), ("fence",))
    path = shapely.LineString([(1.5, -1.0), *route])
    assert path.distance(shape(zone)) > KEPT_SHARE * MARGIN
    assert 4.7 < path.length < 5.4


def test_the_way_back_into_an_open_box_is_straight_far_from_any_zone():
    cage = {"box.x.max": 2.5, "keep_out.pillar.circle": {"x": 0, "y": 0, "radius": 1}}
    way_back = WayBack(Config.from_dict(VEHICLE | cage).room, MARGIN)
    assert way_back.route((4.0, 50.0), ("x.max",)) == [pytest.approx((2.4, 50.0))]


def test_an_outline_is_refused_exactly_where_shapely_finds_it_invalid():
    rng, verdicts = random.Random(0), []
    for _ in range(300):
        # Whole numbers make edges touch and overlap often.
        corners = [[rng.randrange(5), rng.randrange(5)] for _ in range(rng.randrange(3, 7))]
        try:
            Config.from_dict(VEHICLE | {"fence.polygon": str(corners), "margin": 0.0})
            verdicts.append(True)
        except ConfigError:
            verdicts.append(False)
        assert verdicts[-1] == shapely.Polygon(corners).is_valid, corners
    assert 50 < sum(verdicts) < 250


@pytest.mark.parametrize("margin", [0.0, 0.3])
def test_a_lookout_gives_a_finite_answer_from_anywhere(case, margin):
    site, room, seed = case
    rng, lookout = random.Random(seed), Lookout(room, margin)
    special = [point for it in room.shapes.values() for point in it.corners[:2]]
    special += [(it.edge.x, it.edge.y) for it in room.obstacles[-2:]] + [(3e8, -1e9)]
    for point in scattered(site, rng, 5) + special:
        leading, stop = rng.choice([(point, point), (beside(point, rng, 1), beside(point, rng, 9))])
        rest, _ = lookout.locate(point, leading, stop, rng.choice((0.0, 0.4)))
        for goal in (stop, beside(stop, rng, 3)):
            assert all(map(math.isfinite, (*rest, *lookout.nearest(*leading, *goal, 0.0))))
