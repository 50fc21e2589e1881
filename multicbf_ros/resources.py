"""Finds what the package ships: its nodes, launch files, parameter files and models."""

from pathlib import Path

PACKAGE = "multicbf_ros"
BRIDGES = ("crazyflie", "mavros", "px4")
# The module that `python -m` runs for each node, by its executable's name less `_node`.
NODE_MODULES = {
    "safety_filter": f"{PACKAGE}.nodes.safety_filter",
    **{name: f"{PACKAGE}.nodes.bridges.{name}" for name in ("mavros_adapter", "mixer")},
    **{f"{it}_bridge": f"{PACKAGE}.nodes.bridges.{it}_bridge" for it in BRIDGES},
    **{name: f"{PACKAGE}.nodes.sim.{name}" for name in ("pilot", "planar_sim", "quadrotor_sim")},
}


def share_path(relative: str) -> Path:
    """The path of a shipped file or folder, such as `config/cage.yaml`.

    Works from a checkout, and from an install by colcon or pip: both put the files in
    `share/multicbf_ros` under a prefix that also holds this module.
    """
    folders = Path(__file__).resolve().parents
    checkout = [folders[1]] if (folders[1] / "package.xml").is_file() else []
    for root in checkout + [folder / "share" / PACKAGE for folder in folders]:
        if (root / relative).exists():
            return root / relative
    raise FileNotFoundError(
        f"{relative} is not in any share/{PACKAGE} above {folders[0]}: reinstall the package"
    )
