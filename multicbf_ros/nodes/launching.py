"""The pieces that the launch files share. Imports `launch_ros`, so only they import it."""

import posixpath
from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_packages_with_prefixes
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    Shutdown,
    TimerAction,
)
from launch.conditions import IfCondition
from launch.events.process import ProcessExited
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from multicbf_ros.flight.config import ConfigError
from multicbf_ros.flight.config.parameter_file import ParameterFile
from multicbf_ros.resources import PACKAGE, share_path

RECORDED_TOPICS = (
    "odom",
    "pose",
    "nominal/accel",
    "nominal/velocity",
    "nominal/position",
    "nominal/attitude",
    "nominal/rates",
    "nominal/wrench",
    "safe/accel",
    "safe/velocity",
    "safe/attitude",
    "safe/rates",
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
        parameters=[_existing(it) if isinstance(it, str | Path) else it for it in parameters],
        output="screen",
        **{"on_exit": end_launch, **options},
    )


def parameter_file(context: LaunchContext) -> Path:
    """The `params_file` argument."""
    return Path(LaunchConfiguration("params_file").perform(context))


def resolved(context: LaunchContext, name: Any) -> str:
    """The full name of a text or substitution, as a `package_node` resolves it."""
    pushed = context.launch_configurations.get("ros_namespace", "")  # by an including launch file
    namespace = LaunchConfiguration("namespace", default="").perform(context)
    text = name if isinstance(name, str) else name.perform(context)
    return posixpath.normpath(posixpath.join("/", pushed, namespace, text))


def recorder(remappings: Remappings = ()) -> list[Action]:
    """The `record` argument, and `ros2 bag record` on the topics of the filter.

    Pass the filter's own remappings. Topics are taken in the `namespace` argument. List this and
    `rviz` after the nodes, so that nothing has started if their parameter file is missing.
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


def rviz(remappings: Remappings = (), frame: str = "world") -> list[Action]:
    """The `rviz` argument, and RViz with the cage and the vehicle of the `namespace` argument.

    Pass the filter's own remappings. `frame` is shown unless `params_file` has a `frame_id`.
    """
    wanted = IfCondition(LaunchConfiguration("rviz"))
    return [
        DeclareLaunchArgument("rviz", default_value="false", description="Open RViz"),
        OpaqueFunction(function=_open_rviz, args=[list(remappings), frame], condition=wanted),
    ]


def simulation(scenario: str, simulator: str) -> LaunchDescription:
    """A simulator, a pilot and the filter on simulation time, from `config/<scenario>*.yaml`."""

    def parameters(suffix: str) -> str:
        return str(share_path(f"config/{scenario}{suffix}.yaml"))

    def start_filter(context: LaunchContext) -> list[Action]:
        return [package_node("safety_filter_node", [parameter_file(context), sim_time])]

    sim_time = {"use_sim_time": True}
    pace = {
        "publish_clock": True,
        "speed": ParameterValue(LaunchConfiguration("speed"), value_type=float),
        "duration": ParameterValue(LaunchConfiguration("duration"), value_type=float),
    }
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "params_file", default_value=parameters(""), description="The filter's parameters"
            ),
            DeclareLaunchArgument(
                "speed", default_value="1.0", description="Times real time; 0 is flat out"
            ),
            DeclareLaunchArgument(
                "duration", default_value="0.0", description="Seconds to fly; 0 is until Ctrl-C"
            ),
            namespace_argument(),
            OpaqueFunction(function=start_filter),
            package_node("pilot_node", [parameters("_pilot"), sim_time]),
            package_node(simulator, [parameters("_sim"), pace]),
            *recorder(),
            *rviz(),
        ]
    )


def _existing(file: str | Path) -> Path:
    """`launch_ros` by itself skips a parameter file that is not there."""
    path = Path(file).expanduser()
    if not path.is_file():
        raise FileNotFoundError(f"params_file:={path} is not a file: check the path")
    return path


def end_launch(event: ProcessExited, context: LaunchContext) -> Action | None:
    """An `on_exit` that ends the launch, with status 1 if the process failed."""
    if context.is_shutdown:
        return None
    reason = f"{event.process_name} ended with status {event.returncode}"
    return _failure(reason) if event.returncode else Shutdown(reason=reason)


def _failure(reason: str) -> Action:
    """Ends the launch with status 1, which only an exception can do.

    It is raised in an event of its own. Raised on the spot, it would leave the processes that
    have just been started running unwatched, and keep the present event from other handlers.
    """

    def fail(_: LaunchContext) -> None:
        raise RuntimeError(reason)

    return TimerAction(period=0.0, actions=[OpaqueFunction(function=fail)])


def _open_rviz(context: LaunchContext, remappings: Remappings, frame: str) -> list[Action]:
    if "rviz2" not in get_packages_with_prefixes():
        return [_failure("rviz:=true needs RViz: install ros-$ROS_DISTRO-rviz2")]
    return [
        Node(
            package="rviz2",
            executable="rviz2",
            namespace=LaunchConfiguration("namespace", default=""),
            arguments=["-d", str(share_path("config/cage.rviz")), "-f", _frame(context) or frame],
            remappings=remappings,
        )
    ]


def _frame(context: LaunchContext) -> str:
    """The filter's `frame_id`, if `params_file` gives one."""
    path = Path(LaunchConfiguration("params_file", default="").perform(context)).expanduser()
    try:
        given = ParameterFile.read(path).parameters(resolved(context, "safety_filter"))
    except ConfigError:  # the filter says what is wrong with its file
        return ""
    return str(given.get("frame_id", ""))


def _record(context: LaunchContext, remappings: dict[str, Any]) -> list[Action]:
    record = LaunchConfiguration("record").perform(context)
    if record.lower() in ("", "false", "0"):
        return []
    command = ["ros2", "bag", "record"]
    if record.lower() not in ("true", "1"):
        folder = Path(record).expanduser()
        if folder.exists():
            return [_failure(f"record:={record} exists already: name a new folder")]
        command += ["--output", str(folder)]
    # A recorder that dies must not end a flight, so its absence would go unnoticed until after.
    if find_spec("ros2bag") is None:
        return [_failure(f"record:={record} needs `ros2 bag`: install ros-$ROS_DISTRO-rosbag2")]
    topics = [resolved(context, remappings.get(name, name)) for name in RECORDED_TOPICS]
    # Humble has no `--topics`, and from Lyrical on a plain list is refused. All take a pattern.
    command += ["--regex", f"^({'|'.join(topics)})$"]
    return [ExecuteProcess(cmd=command, name="recorder", output="screen")]
