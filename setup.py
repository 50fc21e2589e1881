"""Installs the package, both for colcon and for pip."""

from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

PACKAGE = "multicbf_ros"
NODES = (
    "safety_filter",
    "bridges.mavros_adapter",
    "bridges.mavros_bridge",
    "bridges.mixer",
    "bridges.px4_bridge",
    "bridges.crazyflie_bridge",
    "sim.pilot",
    "sim.planar_sim",
    "sim.quadrotor_sim",
)
MANIFEST = ElementTree.parse("package.xml").getroot()

TOOLS = ["matplotlib>=3.5", "rosbags>=0.11.9", "mcap>=1.3", "pyulog>=1.0", "pymavlink>=2.4.41"]
SYMBOLIC = ["sympy>=1.12"]
QP = ["daqp>=0.7"]
# What the tests and benchmarks measure with.
PEERS = ["rotorpy>=3", "numba>=0.59", "psutil", "shapely>=2", "foundation-policy", *SYMBOLIC, *QP]
EXTRAS = {
    # Third-party builds for x86-64 Linux, for the demo and the tests. A drone has its own ROS.
    "ros": [
        "ros-jazzy-ament-index-python",
        "ros-jazzy-common-interfaces",
        "ros-jazzy-rclpy",
        "ros-jazzy-rmw-fastrtps-cpp",
    ],
    "tools": TOOLS,
    "symbolic": SYMBOLIC,
    "qp": QP,
    "test": ["pytest>=6.2.5", "pytest-xdist>=3.6", "hypothesis>=6.100", *PEERS, *TOOLS],
    "fuzz": ["atheris", *TOOLS],
    "bench": ["daqp>=0.11", "cbfpy", "cbfpy[elastiqp]; python_version >= '3.11'", *PEERS],
}


def shared_files(*folders: str) -> list[tuple[str, list[str]]]:
    """Place the files of these folders, at any depth, under share/multicbf_ros."""
    return [
        (f"share/{PACKAGE}/{path.parent}", [str(path)])
        for folder in folders
        for path in sorted(Path(folder).rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    ]


setup(
    name=PACKAGE,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    maintainer=MANIFEST.findtext("maintainer"),
    maintainer_email=MANIFEST.find("maintainer").get("email"),
    license=MANIFEST.findtext("license"),
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    package_data={PACKAGE: ["py.typed"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        (f"share/{PACKAGE}/resource", ["resource/path.dsv"]),
        *shared_files("launch", "config", "gazebo"),
    ],
    python_requires=">=3.10",
    # transforms3d 0.3.1 fails to import from numpy 1.24 on, and 0.4.1 from numpy 2 on. This bound
    # binds pip alone: under colcon, Ubuntu's older one runs with Ubuntu's own numpy.
    install_requires=["numpy>=1.21", "scipy>=1.8", "PyYAML>=5.4", "transforms3d>=0.4.2"],
    extras_require=EXTRAS,
    entry_points={
        "console_scripts": [
            f"multicbf = {PACKAGE}.cli.main:main",
            *(f"{node.split('.')[-1]}_node = {PACKAGE}.nodes.{node}:main" for node in NODES),
        ]
    },
)
