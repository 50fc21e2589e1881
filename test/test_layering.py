import ast
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

REPO = Path(__file__).resolve().parents[1]
PACKAGE = REPO / "multicbf_ros"
SOURCES = sorted(PACKAGE.rglob("*.py"))
API = "__init__"  # the top of the package
LAYERS = [
    *("resources", "cbf", "quadrotor", "cage", "estimation", "barriers", "commands", "flight"),
    *(API, "sim", "analysis", "nodes", "cli"),
]
EXTRAS = {
    "matplotlib",
    "rosbags",
    "mcap",
    "pyulog",
    "pymavlink",
    "sympy",
    "daqp",
    "rotorpy",
    "cbfpy",
}


def is_ros(module):
    top = module.split(".")[0]
    return top in ("rclpy", "launch", "launch_ros") or top.endswith(
        ("_msgs", "_srvs", "_interfaces")
    )


def layer_of(source):
    return source.relative_to(PACKAGE).parts[0].removesuffix(".py")


def imports(source):
    """Every dotted name that a file imports, at its top or later."""
    for node in ast.walk(ast.parse(source.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{source} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def loaded_by(code):
    """The top-level modules that are loaded after running `code` in a new interpreter."""
    script = f"{code}\nimport sys\nprint(*{{name.split('.')[0] for name in sys.modules}})"
    env = os.environ | {"PYTHONPATH": os.pathsep.join([str(REPO), os.getenv("PYTHONPATH", "")])}
    return set(subprocess.check_output([sys.executable, "-c", script], env=env, text=True).split())


def test_imports_point_down():
    upward = []
    for source in SOURCES:
        above = LAYERS[LAYERS.index(layer_of(source)) + 1 :]
        for name in imports(source):
            top, _, rest = name.partition(".")
            target = rest.partition(".")[0]
            if top == "multicbf_ros" and (target if target in LAYERS else API) in above:
                upward.append(f"{source.relative_to(REPO)} imports {name}")
    assert not upward


def test_only_the_nodes_import_ros():
    importers = {layer_of(source) for source in SOURCES if any(map(is_ros, imports(source)))}
    assert importers == {"nodes"}


def test_the_api_loads_no_ros_and_no_extra():
    loaded = loaded_by("from multicbf_ros import *\nimport multicbf_ros.cbf")
    assert "multicbf_ros" in loaded
    assert not {name for name in loaded if is_ros(name) or name in EXTRAS}


def test_the_command_line_starts_without_ros_or_an_extra():
    loaded = loaded_by("from multicbf_ros.cli import main, check, demo, identify, report")
    assert not {name for name in loaded if is_ros(name) or name in EXTRAS}


def test_the_filter_node_loads_nothing_heavy():
    pytest.importorskip("rclpy")
    # Ubuntu's transforms3d also fails to import beside a newer numpy from pip.
    avoided = {"scipy", "transforms3d", *EXTRAS}
    assert not loaded_by("import multicbf_ros.nodes.safety_filter") & avoided


def test_the_manifest_names_all_that_the_package_imports():
    keys = {it.text for it in ElementTree.parse(REPO / "package.xml").iter("exec_depend")}
    named = {key.removeprefix("python3-") for key in keys} | EXTRAS | sys.stdlib_module_names
    used = {name.partition(".")[0] for source in SOURCES for name in imports(source)}
    with_mcap, of_bridges = {"lz4", "zstandard"}, {"mavros_msgs", "actuator_msgs"}
    assert used - named - with_mcap - of_bridges == {"multicbf_ros"}
