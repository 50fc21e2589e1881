"""The pieces that the launch files share. Imports `launch_ros`, so only they import it."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from launch import Action, LaunchContext
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from multicbf_ros.resources import PACKAGE, share_path

RECORDED_TOPICS = (
    "odom",
    "pose",
    "nominal/accel",
    "nominal/velocity",
    "nominal/wrench",
    "safe/accel",
    "safe/wrench",
    "engaged",
    "safety_filter/status",
    "/diagnostics",
)

Remappings = Iterable[tuple[str, Any]]  # a topic, and the text or substitution that replaces it


def namespace_argument(default: str = "") -> Action:
    return DeclareLaunchArgument(
        "namespace", default_value=default, description="Namespace of the nodes and their topics"
    )


def package_node(executable: str, parameters: Sequence[Any], **options: Any) -> Action:
    """One of this package's nodes, in the `namespace` argument. The launch ends when it does."""
    return Node(
        package=PACKAGE,
        executable=executable,
        namespace=LaunchConfiguration("namespace", default=""),
        parameters=list(parameters),
        output="screen",
        **{"on_exit": Shutdown(reason=f"{executable} ended"), **options},
    )


def recorder(remappings: Remappings = ()) -> list[Action]:
    """The `record` argument, and `ros2 bag record` on the topics of the filter.

    Pass the filter's own remappings. Topics are taken in the `namespace` argument.
    """
    return [
        DeclareLaunchArgument(
            "record",
            default_value="false",
            description="Save a bag for `multicbf report` and `multicbf identify`: "
            "true for a folder named after the time, or the name of a new folder",
        ),
        OpaqueFunction(function=_record, args=[dict(remappings)]),
    ]


def rviz() -> list[Action]:
    """The `rviz` argument, and RViz with the cage and the vehicle of the `namespace` argument."""
    return [
        DeclareLaunchArgument("rviz", default_value="false", description="Open RViz"),
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=LaunchConfiguration("namespace", default=""),
            arguments=["-d", str(share_path("config/cage.rviz"))],
            condition=IfCondition(LaunchConfiguration("rviz")),
        ),
    ]


def _record(context: LaunchContext, remappings: dict[str, Any]) -> list[Action]:
    record = LaunchConfiguration("record").perform(context)
    if record.lower() in ("", "false", "0"):
        return []
    command = ["ros2", "bag", "record"]
    if record.lower() not in ("true", "1"):
        folder = Path(record).expanduser()
        if folder.exists():
            raise FileExistsError(f"record:={record} exists already: name a new folder")
        command += ["--output", str(folder)]
    namespace = LaunchConfiguration("namespace", default="").perform(context).strip("/")
    for name in RECORDED_TOPICS:
        target = remappings.get(name, name)
        topic = target if isinstance(target, str) else target.perform(context)
        command.append(
            topic if topic.startswith("/") else f"/{namespace}/{topic}".replace("//", "/")
        )
    return [ExecuteProcess(cmd=command, name="recorder", output="screen")]
