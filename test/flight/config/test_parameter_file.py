import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from multicbf_ros.flight.config import Config, ConfigError
from multicbf_ros.flight.config.parameter_file import MAX_FILE_SIZE, ParameterFile

CAGE = """\
/**:
  ros__parameters:
    box:
      y: {min: -2.0, max: 2.0}
    margin: 0.01  # m
    vehicle:
      mass: 1.0
      inertia: {xx: 0.01, yy: 0.01, zz: 0.02}  # kg m²
"""


def section(name, settings):
    return f"{name}:\n  ros__parameters: {{{settings}}}\n"


@pytest.fixture
def read(tmp_path):
    def read(content, node_name=None):
        path = tmp_path / "my cage.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Config.from_yaml(path, node_name)

    return read


SAME_CAGE = {
    "integers": CAGE.replace("2.0", "2").replace("1.0", "1"),
    "exponents": CAGE.replace("0.01", "1e-2"),
    "dotted": CAGE.replace("y: {min: -2.0, max: 2.0}", "y.min: -2\n    box.y.max: +2."),
    "open bounds": CAGE + "    box.x: {min: -.inf, max: .inf}\n",
    "byte-order mark": "\ufeff" + CAGE,
    "CRLF": CAGE.replace("\n", "\r\n"),
    "UTF-16": CAGE.encode("utf-16"),
    "node name": CAGE.replace("/**", "safety_filter"),
    "full name": CAGE.replace("/**", "/safety_filter"),
    "namespace": CAGE.replace("/**", "/cf1/safety_filter"),
    "wildcard namespace": CAGE.replace("/**", "/*/safety_filter"),
    "wildcard name": CAGE.replace("/**", "/cf1/*"),
    "nested": "cf1:\n" + CAGE.replace("/**", "  safety_filter").replace("\n  ", "\n    "),
    "other nodes": CAGE + section("pilot", "gains: [1, 2], box.y.max: 9, kp: 1, kp: 2"),
    "two documents": CAGE.replace("0.01 ", "0.5 ") + "---\n" + section("/**", "margin: 0.01"),
}


@pytest.mark.parametrize("spelling", SAME_CAGE)
def test_every_spelling_gives_the_same_configuration(read, spelling):
    assert read(SAME_CAGE[spelling]) == read(CAGE)


def test_a_fleet_file_is_read_for_the_vehicle_named(read):
    fleet = CAGE.replace("box:\n      y: {min: -2.0, max: 2.0}", "gravity: 9.8")
    fleet += section("/cf1/safety_filter", "box.x.max: 1")
    fleet += section("/cf2/safety_filter", "box.x.max: 2, margin: 0.3")
    first, second = read(fleet, "/cf1/safety_filter"), read(fleet, "cf2/safety_filter")
    assert (first.box.x.max, first.margin, second.box.x.max, second.margin) == (1, 0.01, 2, 0.3)
    with pytest.raises(ConfigError, match="only for /cf1/safety_filter, /cf2/safety_filter"):
        read(fleet)


REFUSED = {
    "no bounds .* only for safty_filter: key the file by": CAGE.replace("/**", "safty_filter"),
    "no bounds": "# nothing\n",
    "line 4.*two underscores": CAGE.replace("ros__", "ros_"),
    "line 1: mode is not a node name": "mode: full_order\n",
    "'safety-filter' is not a node name": CAGE.replace("/**", "safety-filter"),
    "margin is given twice, as 0.01 on line 5 and as 1 on line 9": CAGE + "    margin: 1\n",
    "box.y.max is given twice": CAGE + "    box.y.max: 3\n",
    "line 9: gravity has no value": CAGE + "    gravity:\n",
    "line 9.*empty state": CAGE + "    state: {}\n",
    r"box.x = \[-2, 2.5\] mixes types.*min": CAGE + "    box.x: [-2, 2.5]\n",
    "margin = '0.01' is not a number.*quotes": CAGE.replace("0.01 ", "'0.01' "),
    "frame_id = false is not text": CAGE + "    frame_id: n\n",
    "alias.*write it out": CAGE.replace("y: {", "y: &side {") + "    box.x: *side\n",
    "line 9.*not tabs": CAGE + "\tgravity: 9\n",
    "Line 5 has a no-break space": CAGE.replace("margin: ", "margin:\xa0"),
    "save the file as UTF-8": CAGE.encode("cp1252"),
    "levels deep": "a: " + "{a: " * 5000,
    "1 MiB": CAGE + "#" * MAX_FILE_SIZE,
}


@pytest.mark.parametrize("words", REFUSED)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(read, words):
    with pytest.raises(ConfigError, match=f"my cage.yaml: .*{words}"):
        read(REFUSED[words])


@pytest.mark.parametrize("name", ["absent.yaml", "."])
def test_a_path_that_is_no_file_is_refused(tmp_path, name):
    with pytest.raises(ConfigError, match="cannot be read"):
        Config.from_yaml(tmp_path / name)


@given(st.integers(0, len(CAGE)), st.integers(0, 9), st.text(" \n:{}[],-*&!'\"#|?a1.", max_size=4))
def test_a_damaged_file_raises_nothing_but_a_refusal(start, length, typed):
    content = CAGE[:start] + typed + CAGE[start + length :]
    with contextlib.suppress(ConfigError):
        config = Config.from_dict(ParameterFile(content.encode()).filter_parameters())
        assert config.vehicle.mass > 0


@pytest.fixture(scope="module")
def ros_reads(tmp_path_factory):
    """What ROS's own parser gives the node /a/safety_filter; None if it refuses the file."""
    rclpy = pytest.importorskip("rclpy")
    from ros_support import Graph

    path = tmp_path_factory.mktemp("ros") / "parameters.yaml"

    def ros_reads(content):
        path.write_bytes(content)
        try:
            node = rclpy.create_node(
                "safety_filter",
                namespace="/a",
                context=graph.node.context,
                cli_args=["--ros-args", "--params-file", str(path)],
                enable_rosout=False,
                start_parameter_services=False,
            )
        except RuntimeError:
            return None
        node.destroy_node()
        return {name: given.value for name, given in node._parameter_overrides.items()}

    with Graph() as graph:
        yield ros_reads


VALUES = """2 -0 +2 .5 5. 1e-2 1E3 1e 010 08 0x1F 0o7 1_000 1:30 1e400 1e-400 .inf -.Inf +.INF .iNf
inf -Infinity nan .nan y N on OFF True tRue ~ null "" "1" '2' 2024-01-01 ٣"""
NAMES = """/** '**' /* /a/* /a/** /*/* /**/* /*/safety_filter /**/safety_filter /a/**/safety_filter
safety_filter a/safety_filter /a/safety_filter /b/safety_filter /a/safety /a/b/** /a/ 1a
/a//safety_filter /a/safety_*"""
LIKE_ROS = [
    CAGE + "".join(f"    key{index}: {value}\n" for index, value in enumerate(VALUES.split())),
    *(section("/**", f"a: {value}") for value in ("!!str 1", "[a, b]", "[1, 2.0]", "", "*b")),
    *(section(name, "a: 1") for name in NAMES.split()),
    *(
        f"{outer}:\n  {inner}: {{ros__parameters: {{a: 1}}}}\n"
        for outer in ("a", "/a/", "/**")
        for inner in ("safety_filter", "/safety_filter", "'*'")
    ),
    section("/**", "a: 1, b: 1") + section("/a/safety_filter", "a: 2"),
    section("/a/safety_filter", "a: 2") + section("/**", "a: 1, b: 1"),
    section("/**", "a: 1") + section("/a/*", "a: 2") + section("/**", "a: 3, b: 3"),
    section("/a/*", "a: 1") + section("/**", "a: 2") + section("a/*", "a: 3"),
    CAGE + "---\n",
    *SAME_CAGE.values(),
]


@pytest.mark.parametrize("index", range(len(LIKE_ROS)))
def test_a_file_reads_as_it_does_in_ros(ros_reads, index):
    content = LIKE_ROS[index]
    content = content.encode() if isinstance(content, str) else content
    try:
        ours = ParameterFile(content).parameters("/a/safety_filter")
    except ConfigError:
        ours = None
    # As text, so that NaN equals NaN and 2 differs from 2.0.
    assert repr(ours) == repr(ros_reads(content)), content
