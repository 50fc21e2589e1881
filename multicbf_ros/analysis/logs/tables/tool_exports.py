"""The tables that drone software writes: ulog2csv, cfclient, TUM, EuRoC and `ros2 topic echo`."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace

from scipy.spatial.transform import Rotation

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.axes import NED, axes_of_frame
from multicbf_ros.analysis.logs.bodies import choose_body
from multicbf_ros.analysis.logs.model import LogOptions
from multicbf_ros.analysis.logs.roles import role_of
from multicbf_ros.analysis.logs.tables.cells import is_number, parse_number
from multicbf_ros.analysis.logs.tables.columns import GROUPS, Column
from multicbf_ros.analysis.logs.tables.table import Export, Table


def _pairs(names: str, *groups: str) -> dict[str, str]:
    keys = [key for group in groups for key in GROUPS[group]]
    return dict(zip(names.split(), keys, strict=True))


_POSE = [*GROUPS["position"], *GROUPS["quaternion"]]
_COVARIANCE = [""] * 36
_ECHOED = {  # the message, and the meaning of its fields after the stamp's and the frames
    10: ("PoseStamped", _POSE),
    11: ("TransformStamped", ["", *_POSE]),
    46: ("PoseWithCovarianceStamped", _POSE + _COVARIANCE),
    89: ("Odometry", ["", *_POSE, *_COVARIANCE, *GROUPS["twist"], *GROUPS["rates"], *_COVARIANCE]),
}
_PX4_ODOMETRY = (
    "timestamp timestamp_sample pose_frame position[0] position[1] position[2] q[0] q[1] q[2] q[3] "
    "velocity_frame velocity[0] velocity[1] velocity[2]"
)
_PX4_ODOMETRY_WIDTH = 28
_PX4_FIELDS = {
    "timestamp": "time",
    "xy_valid": "valid.xy",
    "z_valid": "valid.z",
    **_pairs("x y z vx vy vz q[1] q[2] q[3] q[0]", "position", "velocity", "quaternion"),
    **_pairs("position[0] position[1] position[2]", "position"),
    **_pairs("velocity[0] velocity[1] velocity[2]", "velocity"),
}
_PX4_STATE_FIELDS = {"xy_valid", "z_valid", "ref_timestamp", "pose_frame", "local_frame"}
_PX4_FILE = re.compile(r"(vehicle|estimator)_(local_position|(visual_)?odometry)\w*_\d+$")
_PX4_SETPOINT_FIELDS = {"acceleration[0]", "thrust[0]", "jerk[0]", "acc_x"}
_CRAZYFLIE = {  # the first of each kind that a file holds whole is used
    "position": (
        "stateEstimate.x stateEstimate.y stateEstimate.z",
        "kalman.stateX kalman.stateY kalman.stateZ",
        "stateEstimateZ.x stateEstimateZ.y stateEstimateZ.z",
        "locSrv.x locSrv.y locSrv.z",
        "ext_pos.X ext_pos.Y ext_pos.Z",
        "lighthouse.x lighthouse.y lighthouse.z",
    ),
    "velocity": (
        "stateEstimate.vx stateEstimate.vy stateEstimate.vz",
        "stateEstimateZ.vx stateEstimateZ.vy stateEstimateZ.vz",
    ),
    "twist": ("kalman.statePX kalman.statePY kalman.statePZ",),
    "quaternion": (
        "stateEstimate.qx stateEstimate.qy stateEstimate.qz stateEstimate.qw",
        "kalman.q1 kalman.q2 kalman.q3 kalman.q0",
    ),
    "angles": (
        "stateEstimate.roll stateEstimate.pitch stateEstimate.yaw",
        "stabilizer.roll stabilizer.pitch stabilizer.yaw",
    ),
}


def with_export(table: Table, options: LogOptions) -> Table:
    """The table with what its writer defines, or as it is if no known program wrote it."""
    named = (_ulog2csv, _cfclient, _euroc, _tum)
    for recognise in named if table.named else (_echo, _echoed_px4, _tum):
        if found := recognise(table, options):
            return found
    return table


def _ulog2csv(table: Table, options: LogOptions) -> Table | None:
    """One file for each topic of a ULog: microseconds, north-east-down, w first."""
    fields = {each.header.casefold(): each.place for each in table.columns}
    if "timestamp" not in fields:
        return None
    stem, mapped = table.head.path.stem, "x" in options.columns
    setpoints = "yawspeed" in fields and _PX4_SETPOINT_FIELDS & set(fields)
    attitude = "q[0]" in fields and not {"x", "position[0]"} & set(fields)
    if (setpoints or attitude) and not mapped:
        raise InputError(
            f"this file of ulog2csv holds {'setpoints' if setpoints else 'the attitude'}, and not "
            "the vehicle's position; give the .ulg itself, or …_vehicle_local_position_0.csv"
        )
    px4 = _PX4_STATE_FIELDS & set(fields) or {"timestamp_sample", "x", "z"} <= set(fields)
    if not (px4 or _PX4_FILE.search(stem)):
        return None
    export = Export("a PX4 export from ulog2csv", axes=NED, axes_known=True, time_unit="us")
    rows = [row for row in table.sample if len(row) == len(table.columns)]

    def codes(field: str) -> set[float]:
        cells = (row[fields[field]] for row in rows) if field in fields else ()
        return {parse_number(cell, ".") for cell in cells if is_number(cell)}

    if codes("pose_frame") - {1} or codes("local_frame") - {0}:
        export.open_axes = "this odometry's frame is not marked as north-east-down (ned)"
    meanings = {field: key for field, key in _PX4_FIELDS.items() if field in fields}
    if "velocity_frame" in fields and codes("velocity_frame") != {1}:
        meanings = {field: key for field, key in meanings.items() if key not in GROUPS["velocity"]}
    return _meant(table, {fields[field]: key for field, key in meanings.items()}, export)


def _cfclient(table: Table, options: LogOptions) -> Table | None:
    """Milliseconds and metres, z up. Angles are in degrees, and the pitch is minus REP 103's."""
    fields = {each.header.casefold().replace(" ", ""): each.place for each in table.columns}
    groups: dict[str, list[int]] = {}
    for group, choices in _CRAZYFLIE.items():
        whole = (each.casefold().split() for each in choices)
        if names := next((each for each in whole if set(each) <= set(fields)), None):
            groups[group] = [fields[name] for name in names]
    if "timestamp" not in fields or "position" not in groups:
        return None
    export = Export("a Crazyflie log from cfclient", time_unit="ms", twist_frame="body")
    meanings = {fields["timestamp"]: "time"}
    for group, places in groups.items():
        keys = ("turn0", "turn1", "turn2") if group == "angles" else GROUPS[group]
        meanings |= dict(zip(places, keys, strict=True))
    export.attitude = lambda angles: Rotation.from_euler("xyz", angles * (1, -1, 1), degrees=True)
    table = _meant(table, meanings, export)
    for place, column in enumerate(table.columns):
        if packed := re.fullmatch(
            r"stateestimatez\.(v?)[xyz]", column.header.casefold().replace(" ", "")
        ):
            table.columns[place] = column._replace(unit="mm/s" if packed[1] else "mm")
    return table


def _euroc(table: Table, options: LogOptions) -> Table | None:
    """Its names are among the usual ones. The attitude is a sensor's, and often not the body's."""
    if not any(column.name.casefold() == "p_rs_r_x" for column in table.columns):
        return None
    return replace(table, export=Export("EuRoC ground truth", time_unit="ns"))


def _tum(table: Table, options: LogOptions) -> Table | None:
    """Seconds, metres and a quaternion with w last, between spaces."""
    export = Export("a TUM trajectory", time_unit="s")
    if table.named:
        names = [column.name.casefold() for column in table.columns[1:8]]
        is_tum = names == ["tx", "ty", "tz", "qx", "qy", "qz", "qw"]
        return replace(table, export=export) if is_tum else None
    if table.separator not in " \t" or len(table.columns) != 8 or not _has_quaternion(table, 4):
        return None
    return _meant(table, dict(enumerate(["time", *_POSE])), export)


def _echo(table: Table, options: LogOptions) -> Table | None:
    """No header: each field of the message in turn, starting with the stamp and the frame."""
    kind, keys = _ECHOED.get(len(table.columns), ("", []))
    rows = [row for row in table.sample if len(row) == len(table.columns)]
    if not (kind and rows and rows[0][0].isdigit() and rows[0][1].isdigit()):
        return None
    frame = rows[0][2]
    if is_number(frame) or not _has_quaternion(table, 3 + keys.index("qx")):
        return None
    export = Export(
        f"{kind} from `ros2 topic echo --csv`", axes=axes_of_frame(frame), time_unit="s"
    )
    if kind == "TransformStamped":
        child = choose_body(dict.fromkeys(row[3] for row in rows), options.body)
        export.only, export.subject = (3, child), child
    table = _meant(table, dict(enumerate(["time", "nanoseconds", "", *keys])), export)
    table.columns[0] = table.columns[0]._replace(name="sec")
    return table


def _echoed_px4(table: Table, options: LogOptions) -> Table | None:
    if len(table.columns) != _PX4_ODOMETRY_WIDTH or not _has_quaternion(table, 6):
        return None
    names = _PX4_ODOMETRY.split() + ["other"] * _PX4_ODOMETRY_WIDTH
    columns = [Column(place, names[place], names[place], "") for place in range(len(table.columns))]
    if found := _ulog2csv(replace(table, columns=columns), options):
        found.export.name = "VehicleOdometry from `ros2 topic echo --csv`"
    return found


def _has_quaternion(table: Table, start: int) -> bool:
    """Whether four columns are of unit length in most of the first rows."""
    parts = [row[start : start + 4] for row in table.sample]
    lengths = [
        math.hypot(*(parse_number(cell, ".") for cell in cells))
        for cells in parts
        if all(map(is_number, cells))
    ]
    return 2 * sum(abs(length - 1) < 0.02 for length in lengths) > len(parts)


def _meant(table: Table, meanings: Mapping[int, str], export: Export) -> Table:
    """No other column counts, but for commands that the user has added under a plain name."""

    def meaning(column: Column) -> str | None:
        ours = role_of(column.name) in ("nominal", "safe") or column.name == "status"
        return meanings.get(column.place, None if ours else "")

    columns = [
        each._replace(name=each.name or meaning(each) or "", meaning=meaning(each))
        for each in table.columns
    ]
    return replace(table, columns=columns, export=export)
