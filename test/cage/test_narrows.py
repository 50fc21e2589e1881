"""The gaps that are too narrow to pass."""

import pytest

from multicbf_ros.cage.box import Bounds, Box
from multicbf_ros.cage.narrows import narrows
from multicbf_ros.cage.room import Room
from multicbf_ros.cage.shapes import Circle, Polygon

SQUARE = Polygon([(0, 0), (4, 0), (4, 4), (0, 4)])
HOURGLASS = Polygon([(0, 0), (4, 0), (2.09, 2), (4, 4), (0, 4), (1.91, 2)])
SHELF = Polygon([(0.12, 1), (1, 1), (1, 3), (0.12, 3)])
CASES = {
    "pillar at a wall": (SQUARE, {"a": Circle(2, 0.45, 0.3)}, [("fence", "keep_out.a", 0.15)]),
    "wide enough": (SQUARE, {"a": Circle(2, 0.51, 0.3)}, []),
    "touching": (SQUARE, {"a": Circle(2, 0.3, 0.3)}, []),
    "one slot": (SQUARE, {"a": SHELF}, [("fence", "keep_out.a", 0.12)]),
    "filled slot": (SQUARE, {"a": SHELF, "b": Circle(0, 2, 1.5)}, []),
    "neck": (HOURGLASS, {}, [("fence", "fence", 0.18)]),
    "round fence": (Circle(2, 2, 2), {"a": Circle(3.4, 2, 0.5)}, [("fence", "keep_out.a", 0.1)]),
    "side of the box": (None, {"a": Circle(4.6, 0, 0.3)}, [("keep_out.a", "x.max", 0.1)]),
    "short edges": (Polygon(Circle(0, 0, 1).corners), {}, []),
}


@pytest.mark.parametrize("case", CASES)
def test_each_gap_is_found_once(case):
    fence, zones, expected = CASES[case]
    found = narrows(Room(Box(x=Bounds(max=5.0)), fence, zones), 0.1)
    assert [(*it.between, round(it.width, 6)) for it in found] == expected
