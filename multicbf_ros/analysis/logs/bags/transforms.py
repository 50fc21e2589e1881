"""One vehicle's poses, out of a tree of transforms or a list of tracked bodies."""

from collections.abc import Sequence

import numpy as np

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.axes import usable_quaternions
from multicbf_ros.analysis.logs.bags.streams import Records, text_of
from multicbf_ros.analysis.logs.bodies import choose_body
from multicbf_ros.analysis.logs.model import Floats, LogOptions
from multicbf_ros.analysis.motion import rotations

_MOST_BODIES = 1000


def body_of(records: Records, wanted: str) -> tuple[Records, str]:
    """The rows of one body, and its name."""
    bodies = _by_body(records)
    name = choose_body(bodies, wanted)
    return bodies[name], name


def pose_in_tree(
    moving: Records, fixed: Sequence[Records], options: LogOptions
) -> tuple[Records, str]:
    """The vehicle's frame, in the cage's if that is above it, or else in `map` or the root."""
    edges = _by_body(moving)
    # A rotor or a gimbal turns on its place. A frame above others, such as odom, is no vehicle.
    roaming = {
        name: edge
        for name, edge in edges.items()
        if edge.frame not in edges or np.ptp(edge.fields["pose"][:, :3], axis=0).max() > 1e-9
    }
    parents = {edge.frame for edge in roaming.values()}
    leaves = [name for name in roaming if name not in parents]
    usual = [name for name in edges if name.endswith("base_link")]
    name = choose_body(edges, options.body, usual or leaves)
    for records in fixed:
        edges = _by_body(records) | edges
    records = edges.pop(name)
    if len(frames := np.unique(records.fields["frame"])) > 1:
        listed = " and ".join(map(text_of, frames[:5]))
        raise InputError(f"{name} has several parents, {listed}, so its poses are not of one frame")
    frame = records.frame
    while frame in edges and frame != (options.frame_id.strip("/") or "map"):
        above = edges.pop(frame)
        newest = np.searchsorted(above.arrivals, records.arrivals, side="right") - 1
        poses = _composed(above.fields["pose"][np.maximum(newest, 0)], records.fields["pose"])
        records.fields["pose"], frame = poses, above.frame
    records.fields["frame"] = np.full(len(records.stamps), frame.encode())
    return records, f"{frame} to {name}"


def _by_body(records: Records) -> dict[str, Records]:
    names, which = np.unique(records.fields["body"], return_inverse=True)
    if len(names) > _MOST_BODIES:
        raise InputError(f"{records.topic.name} names over {_MOST_BODIES} frames or bodies")
    return {text_of(name): records.part(which == index) for index, name in enumerate(names)}


def _composed(outer: Floats, inner: Floats) -> Floats:
    """Each row is a position and a quaternion. What rests on an unusable one is NaN."""
    poses = np.full(inner.shape, np.nan)
    placed = usable_quaternions(outer[:, 3:])
    if placed.any():
        poses[placed, :3] = outer[placed, :3] + rotations(outer[placed, 3:]).apply(
            inner[placed, :3]
        )
    if (turned := placed & usable_quaternions(inner[:, 3:])).any():
        poses[turned, 3:] = (rotations(outer[turned, 3:]) * rotations(inner[turned, 3:])).as_quat()
    return poses
