"""The node as its own process: how it reads, shows, changes and refuses its parameters."""

import math
import sys

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from filter_rig import CAGE, HOVER, Rig
from rcl_interfaces.srv import (
    DescribeParameters,
    GetParameters,
    SetParameters,
    SetParametersAtomically,
)
from rclpy.parameter import parameter_value_to_python

from multicbf_ros import Status
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.config.parameters import PARAMETERS
from multicbf_ros.resources import share_path

FILE = """\
{key}:
  ros__parameters:
    box: {{x: {{min: -2, max: 2.5}}}}
    box.z.max: 3
    margin: 1e-2  # 10 mm ±
    vehicle:
      mass: 1
      inertia: {{xx: 4e-3, yy: 0.004, zz: 0.007}}
"""


def values_of(graph, names, node="safety_filter"):
    request = GetParameters.Request(names=list(names))
    values = graph.call(GetParameters, f"{node}/get_parameters", request).values
    return dict(zip(names, map(parameter_value_to_python, values), strict=True))


@pytest.mark.parametrize(
    ("key", "encoding", "newline"),
    [("/**", "utf-8-sig", "\r\n"), ("{}/safety_filter", "utf-16", "\n")],
)
def test_it_reads_a_file_as_from_yaml_does(graph, tmp_path, key, encoding, newline):
    path = tmp_path / "my cage.yaml"
    path.write_text(FILE.format(key=key.format(graph.namespace)), encoding, newline=newline)
    graph.start("safety_filter", [path])
    expected = Config.from_yaml(path).values()
    assert (expected["margin"], expected["box.x.min"]) == (0.01, -2.0)
    assert values_of(graph, PARAMETERS) == expected


def test_later_sources_win_and_a_file_can_name_a_renamed_node(graph, tmp_path):
    path = tmp_path / "later.yaml"
    path.write_text("/*/cage: {ros__parameters: {margin: 0.3, box.x.max: 4, use_sim_time: true}}")
    graph.run(
        [
            *(sys.executable, "-m", "multicbf_ros.nodes.safety_filter", "--ros-args"),
            *("-r", f"__ns:={graph.namespace}", "-r", "__node:=cage", "-p", "margin:=0.2"),
            *("--params-file", share_path("config/safety_filter.yaml"), "--params-file", path),
            *("-p", "box.x.max:=5"),
        ]
    )
    expected = {"margin": 0.3, "box.x.max": 5.0, "box.x.min": -2.0, "use_sim_time": True}
    assert values_of(graph, expected, "cage") == expected


GOOD = FILE.format(key="/**")
REFUSED = {
    "wrong node name": (FILE.format(key="cbf_node"), ["cbf_node", "/safety_filter", "/**"]),
    "unknown key": (GOOD + "    margn: 0.2", ["margn", "0.2", "did you mean margin"]),
    "min above max": (GOOD + "    box.z.min: 4", ["box.z.min = 4", "box.z.max = 3"]),
    "wide margin": (GOOD.replace("1e-2", "3"), ["margin = 3"]),
    "degrees": (GOOD + "      max_tilt: 45", ["max_tilt = 45", "0.785"]),
    "weak thrust": (GOOD + "      max_thrust: 5", ["max_thrust = 5", "hover"]),
    "bound of another mode": (GOOD + "    box.roll.max: 0.3", ["box.roll.max", "full_order"]),
    "input of another mode": (
        GOOD.replace("{x: {min: -2, max: 2.5}}", "{z: {min: 1}}")
        + "    input: rates\n    mode: full_order",
        ["input", "rates", "full_order"],
    ),
    "mixed list": (GOOD + "    box.y: [-2, 2.5]", ["line 9", "min"]),
    "clock as text": (GOOD + "    use_sim_time: maybe", ["use_sim_time", "true or false"]),
    "missing file": (None, ["cage.yaml", "cannot be read"]),
}


@pytest.mark.parametrize("case", REFUSED)
def test_it_refuses_to_start_and_says_why(graph, tmp_path, case):
    text, words = REFUSED[case]
    if text is not None:
        (tmp_path / "cage.yaml").write_text(text, "utf-8")
    node = graph.start("safety_filter", [tmp_path / "cage.yaml"])
    assert node.wait() == 2
    assert [word for word in words if word not in node.output] == []
    assert "Traceback" not in node.output


@pytest.mark.parametrize(
    ("overrides", "word"), [({}, "--params-file"), (CAGE | {"box.x.maks": 1}, "box.x.max")]
)
def test_it_refuses_no_parameters_and_a_typo_on_the_command_line(graph, overrides, word):
    node = graph.start("safety_filter", overrides=overrides)
    assert node.wait() == 2
    assert word in node.output


def test_every_parameter_is_described_and_only_the_cage_is_writable(graph):
    graph.start("safety_filter", overrides=CAGE)
    request = DescribeParameters.Request(names=list(PARAMETERS))
    found = graph.call(DescribeParameters, "safety_filter/describe_parameters", request).descriptors
    assert [each.name for each in found] == list(PARAMETERS)
    assert all(each.description and each.additional_constraints for each in found)
    assert {each.name for each in found if not each.read_only} == {
        name
        for name in PARAMETERS
        if name.startswith(("box.", "fence.", "max_speed")) or "margin" in name
    }


@pytest.mark.parametrize("service", [SetParameters, SetParametersAtomically])
def test_a_change_is_taken_whole_or_not_at_all(graph, service):
    rig = Rig(graph)
    before = values_of(graph, PARAMETERS)
    for change, word in [
        ({"box.y.max": 1.0, "box.x.min": 3.0}, "not below"),
        ({"box.y.max": 1.0, "vehicle.mass": 0.6}, "vehicle.mass"),
        ({"box.y.max": 1.0, "box.y.maks": 1.0}, "did you mean"),
        ({"margin": 5}, "margin"),
        ({"box.x.max": math.nan}, "box.x.max"),
        ({"box.x.max": "far"}, "not a number"),
        ({"box.x.max": [1.0, 2.0]}, "not a number"),
        ({"box.x.max": None}, ".inf"),
        ({"use_sim_time": False}, "use_sim_time"),
        (
            {key: math.inf * (-1) ** key.endswith("min") for key in CAGE if "box" in key},
            "no bounds",
        ),
    ]:
        results = rig.set(change, service)
        assert not any(result.successful for result in results), change
        assert word in results[0].reason
    assert values_of(graph, PARAMETERS) == before
    assert rig.hover(0.05, position=(0.0, 1.5, 1.5)) == HOVER

    # One by one, the new minimum would be refused for lying above the old maximum.
    move = {"box.x.min": 3, "box.x.max": 6, "box.z.max": math.inf, "margin": 0.2}
    assert all(result.successful for result in rig.set(before | move, service))
    assert values_of(graph, PARAMETERS) == before | move
    assert isinstance(rig.get("box.x.min"), float)
    assert rig.set({"margin": "1e-2", "box.y.min": "-inf"}, service)[0].successful
    assert (rig.get("margin"), rig.get("box.y.min")) == (0.01, -math.inf)
    assert rig.hover(0.05, position=(0.0, 1.5, 1.5)).x > 0.0
    rig.wait_status(Status.RETURNING)
