"""The parameters of fences, zones, the limit on speed and the lock."""

import math

import pytest
from flight_support import VEHICLE
from hypothesis import given, settings
from hypothesis import strategies as st

from multicbf_ros import SafetyFilter
from multicbf_ros.cage.shapes import Circle
from multicbf_ros.flight.config import Config, ConfigError
from multicbf_ros.resources import share_path

SQUARE = "[[0, 0], [4, 0], [4, 4], [0, 4]]"
BASE = {"vehicle": VEHICLE, "box.z.max": 2.5}
PILLAR = {"x": 2, "y": 2, "radius": 0.3}


def ring_of(corners):
    angles = (math.tau * step / corners for step in range(corners))
    return str([[9 * math.cos(angle), 9 * math.sin(angle)] for angle in angles])


def fence_of(polygon):
    return Config.from_dict(BASE | {"fence.polygon": polygon}).room.fence


@pytest.mark.parametrize(
    "text",
    [
        "[[0,0],[4,0],[4,4],[0,4],[0,0]]",
        "[[0, 4], [4, 4], [4, 0], [0, 0]]",
        " [ [0., .0],\r\n\t[+4, 0e0], [4, 2], [4, 4], [4, 4], [-0, 4.00], ]\n",
        [(0, 0), (4, 0), (4, 4), (0, 4)],
    ],
)
def test_one_outline_may_be_written_in_many_ways(text):
    assert sorted(fence_of(text).corners) == [(0, 0), (0, 4), (4, 0), (4, 4)]


def test_the_largest_room_and_one_in_utm_coordinates_are_taken():
    zones = {f"z{n}": {"circle": {"x": n / 10, "y": 0, "radius": 0.2}} for n in range(50)}
    assert Config.from_dict(BASE | {"fence.polygon": ring_of(500), "keep_out": zones}).room
    assert fence_of("[[465700, 5249400], [465730, 5249410], [465705, 5249440]]")


REFUSED = {
    "crossing": (
        {"fence.polygon": "[[0, 0], [4, 4], [4, 0], [0, 4]]"},
        ["fence.polygon", "corner 1 [0, 0]", "crosses", "corner 3 [4, 0]"],
    ),
    "touching": (
        {"keep_out.desk.polygon": "[[0, 0], [4, 0], [4, 4], [2, 0], [0, 4]]"},
        ["keep_out.desk", "corner 4 [2, 0] lies on"],
    ),
    "two corners": ({"fence.polygon": "[[0, 0], [4, 4], [0, 0]]"}, ["fewer than three"]),
    "no corners": ({"keep_out.desk.polygon": ""}, ["keep_out.desk", "fewer than three"]),
    "a line": ({"fence.polygon": "[[0, 0], [1, 1], [3, 3]]"}, ["one line"]),
    "a height": ({"fence.polygon": "[[0, 0], [4, 0, 1], [0, 4]]"}, ["corner 2", "two numbers"]),
    "not a number": ({"fence.polygon": "[[0, 0], [4, 0], [nan, 4]]"}, ["corner 3"]),
    "overflow": ({"fence.polygon": "[[0, 0], [4, 0], [1e999, 4]]"}, ["corner 3", "origin"]),
    "lost comma": ({"fence.polygon": "[[0, 0], [4, 0] [0, 4]]"}, ["corner 2", "commas"]),
    "flat list": ({"fence.polygon": [0.0, 0.0, 4.0, 0.0, 0.0, 4.0]}, ["in quotes"]),
    "deep": ({"fence.polygon": "[" * 30000 + "]" * 30000}, ["corner 1"]),
    "long": ({"fence.polygon": " " * 10**6}, ["limit"]),
    "degrees": (
        {"fence.polygon": "[[47.3977, 8.5456], [47.3987, 8.5456], [47.3987, 8.547]]"},
        ["corner 1", "latitude and longitude"],
    ),
    "zone in degrees": (
        {"keep_out.hut.polygon": "[[-122.08, 37.42], [-122.08001, 37.42], [-122.08, 37.42001]]"},
        ["keep_out.hut", "latitude"],
    ),
    "many corners": ({"fence.polygon": ring_of(600)}, ["limit of 500"]),
    "many together": (
        {"fence.polygon": ring_of(499), "keep_out.desk.polygon": SQUARE},
        ["keep_out.desk", "500"],
    ),
    "many zones": ({f"keep_out.z{n}.circle": PILLAR for n in range(51)}, ["51 zones", "50"]),
    "thin": ({"fence.polygon": "[[0, 0], [9, 0], [9, 0.2], [0, 0.2]]"}, ["fence", "no room"]),
    "apart": ({"fence.polygon": SQUARE, "box.x.min": 3.9}, ["fence and the box", "no room"]),
    "filled": (
        {"fence.polygon": SQUARE, "keep_out.hall.circle": PILLAR | {"radius": 3}},
        ["keep_out.hall", "no room"],
    ),
    "both shapes": ({"fence.polygon": SQUARE, "fence.circle": PILLAR}, ["both"]),
    "half a circle": ({"keep_out.pole.circle": {"x": 1, "y": 1}}, ["keep_out.pole.circle.radius"]),
    "no radius": ({"fence.circle": PILLAR | {"radius": 0}}, ["fence.circle.radius = 0"]),
    "no name": ({"keep_out.circle": PILLAR}, ["give each zone a name"]),
    "zone's height": ({"keep_out.desk.height": 1}, ["keep_out.desk.height", "floor to ceiling"]),
    "full order": ({"fence.circle": PILLAR, "mode": "full_order"}, ["fence", "reduced_order"]),
    "paper": ({"keep_out.a.circle": PILLAR, "barrier": "exponential"}, ["keep_out.a", "robust"]),
    "speed, paper": ({"max_speed": 2, "barrier": "exponential"}, ["max_speed", "robust"]),
    "no speed": ({"max_speed": 0}, ["max_speed = 0"]),
    "lock as text": ({"locked": "maybe"}, ["true or false"]),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_cannot_be_meant_is_refused_by_name(case):
    parameters, words = REFUSED[case]
    with pytest.raises(ConfigError) as refusal:
        Config.from_dict(BASE | parameters)
    assert [word for word in words if word not in str(refusal.value)] == []
    assert len(str(refusal.value)) < 400


def test_a_polygon_without_quotes_is_told_so(tmp_path):
    path = tmp_path / "room.yaml"
    path.write_text(share_path("config/room.yaml").read_text("utf-8").replace('"', ""), "utf-8")
    with pytest.raises(ConfigError, match=r"fence\.polygon.*in quotes"):
        Config.from_yaml(path)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.integers(0, len(SQUARE)), st.integers(0, 3), st.text("[],.-e 0159\n٣", max_size=5))
def test_a_slip_in_the_text_gives_a_room_or_a_reason(at, cut, typed):
    try:
        assert len(fence_of(SQUARE[:at] + typed + SQUARE[at + cut :]).corners) >= 3
    except ConfigError as error:
        assert "fence" in str(error)


@pytest.fixture
def cage():
    return SafetyFilter.from_yaml(share_path("config/room.yaml"))


def test_shapes_are_added_moved_replaced_and_removed_in_flight(cage):
    cage.update({"keep_out": {"ladder": {"circle": PILLAR}, "pillar": {"circle": {"x": 1}}}})
    cage.update({"fence.circle": {"x": 0, "y": 0, "radius": 9}, "keep_out.desk": None})
    assert cage.config.room.shapes == {
        "fence": Circle(0, 0, 9),
        "keep_out.pillar": Circle(1, 1.5, 0.3),
        "keep_out.ladder": Circle(2, 2, 0.3),
    }
    before = cage.config
    cage.update(before.values())
    assert cage.config == before
    cage.update({"keep_out.pillar.polygon": SQUARE, "keep_out.ladder.circle.radius": math.inf})
    assert [len(it.corners) for it in cage.config.room.zones.values()] == [4]
    cage.update({"keep_out.pillar.polygon": "", "fence.circle.radius": math.inf, "max_speed": 1})
    assert (cage.config.room, cage.config.max_speed) == (None, 1.0)


@pytest.mark.parametrize(
    "change",
    [
        {"fence.polygon": "[[0, 0], [4, 4], [4, 0], [0, 4]]"},
        {"keep_out.all.circle": PILLAR | {"radius": 30}},
        {"keep_out.new.circle.x": 1},
        {"keep_out.pilar": None},
        {"margin": 2},
        {"locked": True},
    ],
)
def test_a_refused_change_changes_nothing(cage, change):
    before = cage.config
    with pytest.raises(ConfigError):
        cage.update({"max_speed": 1, "keep_out.desk": None} | change)
    assert cage.config is before


@pytest.mark.parametrize(
    "change",
    [
        {"box.z.max": 3},
        {"margin": 0.2},
        {"max_speed": 3},
        {"fence.polygon": SQUARE},
        {"keep_out.new.circle": PILLAR},
        {"keep_out.desk": None},
        {"locked": False},
    ],
)
def test_a_locked_cage_refuses_every_change(cage, change):
    cage = SafetyFilter.from_dict(cage.config.given | {"locked": True})
    with pytest.raises(ConfigError, match="locked"):
        cage.update(change)
    cage.update({"max_speed": 2})
