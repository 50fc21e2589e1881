"""A quadrotor in Gazebo Harmonic, with a pilot that rams the corners of the cage."""

import os
import shlex
import shutil

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from multicbf_ros.nodes.launching import (
    end_launch,
    namespace_argument,
    package_node,
    recorder,
    rviz,
)
from multicbf_ros.resources import share_path

PARAMETER_FILES = {
    "reduced_order": "config/gazebo.yaml",
    "full_order": "config/gazebo_full_order.yaml",
}
SIM_TIME = {"use_sim_time": True}
SWITCHES = {
    "headless": ("false", "Run Gazebo without its window"),
    "filter": ("true", "false sends the pilot's commands straight to the mixer"),
    "pilot": ("true", "false leaves the nominal command to your controller"),
}


def shipped(name):
    return str(share_path(name))


def gazebo(headless):
    command = shlex.split(os.environ.get("MULTICBF_GZ_SIM") or "gz sim")
    if not shutil.which(command[0]):
        raise FileNotFoundError(f"{command[0]} is not on the PATH: install Gazebo Harmonic")
    return ExecuteProcess(
        cmd=[*command, "-r", *(["-s"] if headless else []), shipped("gazebo/cage.sdf")],
        name="gazebo",
        output="screen",
        on_exit=end_launch,
    )


def bridge():
    return Node(
        package="ros_gz_bridge",
        executable="parameter_bridge",
        namespace=LaunchConfiguration("namespace"),
        parameters=[{"config_file": shipped("gazebo/bridge.yaml")}],
        output="screen",
        on_exit=end_launch,
    )


def pilot(mode, filtered):
    output = "accel" if filtered and mode == "reduced_order" else "wrench"
    return package_node(
        "pilot_node",
        [shipped("gazebo/pilot.yaml"), {"output": output}, SIM_TIME],
        remappings=[] if filtered else [("nominal/wrench", "safe/wrench")],
    )


def start(context):
    def argument(name):
        return LaunchConfiguration(name).perform(context)

    on = {name: argument(name).lower() == "true" for name in SWITCHES}
    mode = argument("mode")
    # The bridge comes first, so that nothing has started yet if it is not installed.
    actions = [
        bridge(),
        gazebo(on["headless"]),
        package_node("mixer_node", [shipped("gazebo/mixer.yaml"), SIM_TIME]),
    ]
    if on["filter"]:
        params_file = argument("params_file") or shipped(PARAMETER_FILES[mode])
        actions.append(package_node("safety_filter_node", [params_file, SIM_TIME]))
    if on["pilot"]:
        actions.append(pilot(mode, on["filter"]))
    return actions


def generate_launch_description():
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "mode",
                default_value="reduced_order",
                choices=list(PARAMETER_FILES),
                description="reduced_order bounds x, y, z; full_order bounds z, roll, pitch",
            ),
            DeclareLaunchArgument(
                "params_file",
                default_value="",
                description="The filter's parameters, with output: wrench; empty follows the mode",
            ),
            *(
                DeclareLaunchArgument(
                    name,
                    default_value=default,
                    choices=["true", "false", "True", "False"],
                    description=meaning,
                )
                for name, (default, meaning) in SWITCHES.items()
            ),
            namespace_argument(),
            OpaqueFunction(function=start),
            *recorder(),
            *rviz(),
        ]
    )
