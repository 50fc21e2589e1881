import numpy as np
import pytest
from log_support import EPOCH, assert_is, text_rows, tour
from scipy.spatial.transform import Rotation

from bench.log_writers import frd, ned, ned_attitude, w_first
from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.model import LogOptions
from multicbf_ros.analysis.logs.reader import how_read, read_log

FLIGHT = tour()
TIME, POSITION = FLIGHT.time, FLIGHT.position
FRAMES, ZERO = np.arange(len(TIME)), 0 * TIME
ATTITUDE = Rotation.from_quat(FLIGHT.orientation)
UPRIGHT = Rotation.from_euler("x", -90, degrees=True)  # from z up to y up
Y_UP, Y_UP_ATTITUDE = UPRIGHT.apply(POSITION), UPRIGHT * ATTITUDE * UPRIGHT.inv()
POSE = ("position", "orientation")


@pytest.fixture
def read(tmp_path):
    def read(text, name="flight.csv", **options):
        (tmp_path / name).write_text(text)
        return read_log(tmp_path / name, LogOptions(**options))

    return read


def motive(unit="Meters", rotation="Quaternion", others=(), space="Global"):
    """`others` are the type and the name of each further body, which stands still."""
    turn, axes = Y_UP_ATTITUDE.as_quat(), "XYZW"
    if rotation != "Quaternion":
        angles = Y_UP_ATTITUDE.as_euler(rotation, degrees=True)
        turn, axes = angles[:, [rotation.index(axis) for axis in "XYZ"]], "XYZ"
    columns = [("Rigid Body", "quad", "Rotation", axis) for axis in axes]
    columns += [("Rigid Body", "quad", "Position", axis) for axis in "XYZ"]
    columns += [(*other, "Position", axis) for other in others for axis in "XYZ"]
    starts = (",Type", ",Name", ",", "Frame,Time (Seconds)")
    lines = [",".join(cells) for cells in zip(starts, *columns, strict=True)]
    scale = {"Meters": 1, "Centimeters": 100, "Millimeters": 1000}[unit]
    return (
        f"Format Version,1.23,Take Name,position,Take Notes,,Rotation Type,{rotation},"
        f"Length Units,{unit},Coordinate Space,{space}\n\n"
        + "\n".join(lines)
        + "\n"
        + text_rows(FRAMES, TIME, turn, scale * Y_UP, *[ZERO + scale] * 3 * len(others))
    )


def vicon(turn, parts="RX,RY,RZ", units="rad,rad,rad", title="Global Angle"):
    head = (
        f"Objects\n50\n,,{title} quad:quad\nFrame,Sub Frame,{parts},TX,TY,TZ\n,,{units},mm,mm,mm\n"
    )
    return head + text_rows(FRAMES + 1, ZERO, turn, 1000 * POSITION)


def qualisys(names=True, times=True, rigid=True):
    values = [1000 * POSITION]
    header = ["quad X", "quad Y", "quad Z"]
    if rigid:
        columns_first = ATTITUDE.as_matrix().transpose(0, 2, 1).reshape(-1, 9)
        values += [ATTITUDE.as_euler("XYZ", degrees=True), ZERO + 0.4, columns_first]
        header = ["quad X", "Y", "Z", "Roll", "Pitch", "Yaw", "Residual"]
        header += [f"Rot[{index}]" for index in range(9)]
    return (
        f"NO_OF_FRAMES\t100\nFREQUENCY\t50\n{'BODY' if rigid else 'MARKER'}_NAMES\tquad\n"
        + "\t".join(["Frame", "Time"] * times + header + ["\n"]) * names
        + text_rows(*[FRAMES + 1, TIME] * times, *values, separator="\t").replace("\n", "\t\n")
    )


def echoed(*values, frames="map"):
    stamps = zip(EPOCH + TIME // 1, TIME % 1 * 1e9, text_rows(*values).splitlines(), strict=True)
    return "".join(f"{sec:.0f},{nanosec:.0f},{frames},{row}\n" for sec, nanosec, row in stamps)


MICROSECONDS, MILLISECONDS = 5e7 + 1e6 * TIME, 3e5 + 1e3 * TIME
NED_ATTITUDE = w_first(ned_attitude(FLIGHT.orientation))
LOCAL_POSITION = "timestamp,x,y,z,vx,vy,vz,ax,ay,az,xy_valid,z_valid\n" + text_rows(
    MICROSECONDS, ned(POSITION), ned(FLIGHT.velocity), POSITION, ZERO + 1, ZERO + 1
)
PX4_ODOMETRY = text_rows(
    *(MICROSECONDS, MICROSECONDS, ZERO + 1, ned(POSITION), NED_ATTITUDE, ZERO + 1),
    *(ned(FLIGHT.velocity), frd(FLIGHT.rates), *[ZERO] * 11),
)
PX4_HEADER = (
    "timestamp,timestamp_sample,pose_frame,position[0],position[1],position[2],q[0],q[1],q[2],q[3],"
    "velocity_frame,velocity[0],velocity[1],velocity[2]" + ",other" * 14 + "\n"
)
BODY_VELOCITY, COVARIANCE = ATTITUDE.inv().apply(FLIGHT.velocity), np.zeros((len(TIME), 36))
TUM = text_rows(TIME + 100, POSITION, FLIGHT.orientation, separator=" ")
ALL = ("position", "velocity", "orientation")
EXPORTS = {
    "Motive": (motive(), POSE),
    "Motive in centimetres": (motive("Centimeters"), POSE),
    "Motive with angles": (motive("Millimeters", "YXZ"), POSE),
    "Motive with markers": (
        motive(others=[("Rigid Body Marker", "quad:1"), ("Marker", "b")]),
        POSE,
    ),
    "Motive saved again": (motive().replace(",", ";").replace(".", ","), POSE),
    "Vicon": (vicon(ATTITUDE.as_rotvec()), POSE),
    "Vicon in degrees": (vicon(np.degrees(ATTITUDE.as_rotvec()), units="deg,deg,deg"), POSE),
    "Vicon with angles": (vicon(ATTITUDE.as_euler("XYZ"), title="Global Angle (Euler)"), POSE),
    "Vicon with a quaternion": (vicon(FLIGHT.orientation, "RX,RY,RZ,RW", ",,,"), POSE),
    "Qualisys": (qualisys(), POSE),
    "Qualisys without names": (qualisys(names=False), POSE),
    "Qualisys without times": (qualisys(names=False, times=False), POSE),
    "Qualisys of a marker": (qualisys(rigid=False), ["position"]),
    "ulog2csv": (LOCAL_POSITION, ["position", "velocity"]),
    "ulog2csv of odometry": (PX4_HEADER + PX4_ODOMETRY, ALL),
    "cfclient": (
        "Timestamp,stateEstimate.x,stateEstimate.y,stateEstimate.z,stabilizer.roll,"
        "stabilizer.pitch,stabilizer.yaw,ctrltarget.x,acc.x,acc.y,acc.z\n"
        + text_rows(
            MILLISECONDS, POSITION, ATTITUDE.as_euler("xyz", True) * (1, -1, 1), *[ZERO] * 4
        ),
        POSE,
    ),
    "cfclient of the Kalman filter": (
        "timestamp,kalman.stateX,kalman.stateY,kalman.stateZ,kalman.statePX,kalman.statePY,"
        "kalman.statePZ,kalman.q0,kalman.q1,kalman.q2,kalman.q3\n"
        + text_rows(MILLISECONDS, POSITION, BODY_VELOCITY, w_first(ATTITUDE)),
        ALL,
    ),
    "cfclient in millimetres": (
        "Timestamp,stateEstimateZ.x,stateEstimateZ.y,stateEstimateZ.z\n"
        + text_rows(MILLISECONDS, 1000 * POSITION),
        ["position"],
    ),
    "TUM": (TUM, POSE),
    "TUM below comments": ("# ground truth\n# file: 'a.bag'\n" + TUM, POSE),
    "TUM with names": ("# timestamp tx ty tz qx qy qz qw\n" + TUM, POSE),
    "EuRoC": (
        "#timestamp, p_RS_R_x [m], p_RS_R_y [m], p_RS_R_z [m], q_RS_w [], q_RS_x [], q_RS_y [], "
        "q_RS_z [], v_RS_R_x [m s^-1], v_RS_R_y [m s^-1], v_RS_R_z [m s^-1]\n"
        + text_rows(1e9 * TIME, POSITION, w_first(ATTITUDE), FLIGHT.velocity),
        ALL,
    ),
    "PoseStamped": (echoed(POSITION, FLIGHT.orientation), POSE),
    "PoseStamped in NED": (
        echoed(ned(POSITION), NED_ATTITUDE[:, [1, 2, 3, 0]], frames="a_ned"),
        POSE,
    ),
    "TransformStamped": (echoed(POSITION, FLIGHT.orientation, frames="map,cf1"), POSE),
    "Odometry": (
        echoed(
            *(POSITION, FLIGHT.orientation, COVARIANCE, BODY_VELOCITY, FLIGHT.rates, COVARIANCE),
            frames="map,base_link",
        ),
        ALL,
    ),
    "VehicleOdometry": (PX4_ODOMETRY, ALL),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_every_export_gives_the_same_flight_and_is_named(read, name):
    text, parts = EXPORTS[name]
    log = read(text)
    assert_is(log.states, FLIGHT, parts)
    assert (log.warnings, log.nominal) == ([], None)
    assert name.split()[0] in how_read(log.reading)


def test_the_reading_names_the_body_the_unit_and_the_turn(read):
    assert how_read(read(motive("Millimeters")).reading) == (
        "Read as a Motive export (quad): positions in millimetres; y up, turned to east-north-up "
        "as (x, -z, y)."
    )


def test_named_columns_keep_the_unit_and_are_not_turned(read):
    log = read(motive("Millimeters"), columns={"x": "7", "y": "9", "z": "8"})
    assert log.states.position == pytest.approx(POSITION * (1, -1, 1))
    assert (log.states.orientation, log.warnings) == (None, [])
    log = read(LOCAL_POSITION, columns={"x": "x", "y": "y", "z": "z"})
    assert log.states.position == pytest.approx(ned(POSITION))
    assert "not turned" in log.warnings[0]
    assert_is(read(LOCAL_POSITION, columns={"z": "z"}, axes="ned").states, FLIGHT, ["position"])


def test_of_several_bodies_one_must_be_named(read):
    text = motive(others=[("Rigid Body", "wand")])
    with pytest.raises(InputError, match="'quad', 'wand'; choose with --body"):
        read(text)
    assert_is(read(text, body="Quad").states, FLIGHT, POSE)
    assert read(text, body="wand").states.position[0].tolist() == [1, -1, 1]


def test_an_echo_of_several_frames_gives_only_the_named_one(read):
    text = EXPORTS["TransformStamped"][0] + echoed(POSITION + 5, FLIGHT.orientation, frames="map,b")
    log = read(text, body="cf1")
    assert_is(log.states, FLIGHT, POSE)
    assert log.warnings == [
        "100 rows are of another body and were left out, the first in line 101."
    ]


@pytest.mark.parametrize(
    ("text", "cause", "options"),
    [
        (motive(space="Local"), "local coordinates.*--axes", {"axes": "eus"}),
        (motive().partition("\n")[2], "lacks the first line.*--unit", {"unit": "m"}),
        (PX4_HEADER + PX4_ODOMETRY.replace(",1,", ",2,", 1), "not marked.*--axes", {"axes": "ned"}),
        (
            "# frame: NED\nt,x,y,z\n" + text_rows(TIME, ned(POSITION)),
            "NED.*--axes",
            {"axes": "ned"},
        ),
        ("Units: mm\nt,x,y,z\n" + text_rows(TIME, 1e3 * POSITION), "mm.*--unit", {"unit": "mm"}),
    ],
    ids=["local", "no unit", "heading", "title with axes", "title with a unit"],
)
def test_what_a_file_leaves_open_is_refused_until_a_flag_settles_it(read, text, cause, options):
    with pytest.raises(InputError, match=cause):
        read(text)
    assert_is(read(text, **options).states, FLIGHT, ["position"])


def test_setpoints_from_ulog2csv_are_not_taken_for_the_flight(read):
    text = "timestamp,x,y,z,yawspeed,acceleration[0]\n" + text_rows(
        MICROSECONDS, POSITION, ZERO, ZERO
    )
    with pytest.raises(InputError, match="holds setpoints"):
        read(text, "log_vehicle_local_position_setpoint_0.csv")


@pytest.mark.parametrize(
    ("text", "line", "lost", "warning"),
    [
        (motive(), 10, "3,0.06,,,,,,,", "no usable position"),
        (vicon(ATTITUDE.as_rotvec()), 9, "4,0,,,,,,", "no usable position"),
        (qualisys(rigid=False), 8, "4\t0.06\t0.000\t0.000\t0.000", "no usable position"),
        (LOCAL_POSITION, 5, "50060000,9,9,9,0,0,0,0,0,0,0,1", "not valid in x and y"),
    ],
    ids=["Motive", "Vicon", "Qualisys", "PX4"],
)
def test_a_body_that_was_not_tracked_is_counted_and_not_believed(read, text, line, lost, warning):
    lines = text.splitlines()
    lines[line - 1] = lost
    log = read("\n".join(lines) + "\n")
    assert log.states.position == pytest.approx(np.delete(POSITION, 3, axis=0))
    assert f"{warning} and were left out, the first in line {line}." in log.warnings[0]


def test_the_next_section_of_a_vicon_export_is_no_part_of_the_flight(read):
    text = vicon(ATTITUDE.as_rotvec())
    log = read(text + "\n" + text.replace("Objects", "Trajectories"))
    assert_is(log.states, FLIGHT, POSE)
    assert "Trajectories, from line 107" in log.warnings[0]
