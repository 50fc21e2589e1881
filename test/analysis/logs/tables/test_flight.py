import math
import re

import numpy as np
import pytest
from log_support import EPOCH, circle
from scipy.spatial.transform import Rotation

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.model import LogOptions
from multicbf_ros.analysis.logs.reader import read_log
from multicbf_ros.flight.status import Status

FLIGHT = circle()
HEADER = "t,x,y,z,vx,vy,vz,qx,qy,qz,qw"
VALUES = np.column_stack([FLIGHT.time, FLIGHT.position, FLIGHT.velocity, FLIGHT.orientation])


def table(header=HEADER, values=VALUES):
    return header + "\n" + "".join(",".join(f"{n:.9f}" for n in row) + "\n" for row in values)


CLEAN = table()
BODY = CLEAN.partition("\n")[2]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", **columns):
        path = tmp_path / "flight.csv"
        path.write_bytes(text.encode(encoding))
        return read_log(path, LogOptions(columns=columns))

    return read


def assert_is_the_flight(log):
    assert log.warnings == []
    assert log.states.time == pytest.approx(FLIGHT.time, abs=1e-6)
    assert log.states.position == pytest.approx(FLIGHT.position, abs=1e-6)
    assert log.states.velocity == pytest.approx(FLIGHT.velocity, abs=1e-6)
    alike = np.abs((log.states.orientation * FLIGHT.orientation).sum(axis=1))
    assert alike == pytest.approx(1)


FORMS = {
    "clean": CLEAN,
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', CLEAN),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": "# " + CLEAN.replace(",", "  "),
    "capitals": CLEAN.upper(),
    "hash": "#" + CLEAN,
    "titles": "Flight 3, x, y, z, time\nrate,50\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n  \n,,,\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators below the header": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "typographic minus": CLEAN.replace("-", "−"),
    "newest first": table(values=VALUES[::-1]),
    "w first": table("t,x,y,z,vx,vy,vz,qw,qx,qy,qz", VALUES[:, [*range(7), 10, 7, 8, 9]]),
    "nanoseconds": table(values=VALUES * ([1e9] + [1] * 10)),
    "epoch": table(values=VALUES + ([EPOCH] + [0] * 10)),
    "epoch nanoseconds": table(values=(VALUES + ([EPOCH] + [0] * 10)) * ([1e9] + [1] * 10)),
    "long names": "Time,Position X,pos_y,p.z,vel_x,Velocity Y,zdot,q_x,q.y,quat_z,q[w]\n" + BODY,
    "named for its owner": table("ros_time" + HEADER[1:].replace(",", ",drone_")),
    "unusual names beside it": table(HEADER + ",ts,mocap_x", VALUES[:, [*range(11), 1, 0]]),
    "bounds beside it": table(HEADER + ",x_min,target_x", VALUES[:, [*range(11), 0, 0]]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_flight(read, form):
    assert_is_the_flight(read(FORMS[form]))


@pytest.mark.parametrize(
    "header",
    [
        "t [ms],x [mm],y (cm),z (ft),vx [km/h],vy [cm s^-1],vz [m/s],qx [],qy [-],qz,qw",
        "time_ms,x_mm,y/cm,z in feet,vx_kph,vy_cm_s,vz_mps,qx,qy,qz,qw",
        HEADER + "\nms,mm,cm,ft,km/h,cm/s,m/s,,-,1,",
    ],
)
def test_units_are_converted(read, header):
    scales = [1000, 1000, 100, 1 / 0.3048, 3.6, 100, 1, 1, 1, 1, 1]
    assert_is_the_flight(read(table(header, VALUES * scales)))


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "gbk", "cp932"],
)
def test_degrees_are_read_in_any_encoding(read, encoding):
    angles = Rotation.from_quat(FLIGHT.orientation).as_euler("xyz", degrees=True)
    header = "t,x,y,z,vx,vy,vz,roll (°),pitch (°),yaw (°)"
    assert_is_the_flight(read(table(header, np.hstack([VALUES[:, :7], angles])), encoding))


def test_an_exported_odometry_topic_has_its_twist_in_the_body_frame(read):
    names = ["header.stamp.sec", "header.stamp.nanosec"]
    names += [f"pose.pose.position.{axis}" for axis in "xyz"]
    names += [f"pose.pose.orientation.{axis}" for axis in "xyzw"]
    names += [f"twist.twist.linear.{axis}" for axis in "xyz"]
    twist = Rotation.from_quat(FLIGHT.orientation).inv().apply(FLIGHT.velocity)
    stamps = EPOCH + FLIGHT.time // 1, FLIGHT.time % 1 * 1e9
    values = np.column_stack([*stamps, FLIGHT.position, FLIGHT.orientation, twist])
    assert_is_the_flight(read(table(",".join(names), values)))


def test_other_names_are_mapped_with_their_units(read):
    text = table("Zeit,Ost,Nord,Höhe,vx,vy,vz,q0,q1,q2,q3", VALUES * [1, 1000, *[1] * 9])
    quaternion = {"qx": "q0", "qy": "Q1", "qz": "q2", "qw": "11"}
    assert_is_the_flight(read(text, time="zeit", x="Ost [mm]", y="Nord", z="Höhe", **quaternion))


@pytest.mark.parametrize(
    ("names", "nominal", "safe"),
    [
        ("nominal_ax,nominal_ay,nominal_az,safe_ax,safe_ay,safe_az", [1, 2, 3], [4, 5, 6]),
        ("ax_cmd,ay_cmd,az_cmd,ax_nom,ay_nom,az_nom", [4, 5, 6], [1, 2, 3]),
        ("cmd_accel_x,cmd_accel_y,cmd_accel_z,ax,ay,az", [1, 2, 3], None),
        ("u_x,u_y,u_z,imu_acc_x,imu_acc_y,imu_acc_z", [1, 2, 3], None),
        ("cmd_vx,cmd_vy,cmd_vz,safe.accel.x,safe.accel.y,safe.accel.z", [1, 2, 3], [4, 5, 6]),
        ("thrust [mN],mx,my,mz,a,b", [0.001, 2, 3, 4], None),
        ("target_x,target_y,target_z,ax,ay,az", None, None),
    ],
)
def test_commands_are_found_by_their_usual_names(read, names, nominal, safe):
    log = read(f"t,x,y,z,{names}\n0,0,0,1,1,2,3,4,5,6\n0.1,0,0,1,1,2,3,4,5,6\n")
    found = [each and each.values[0].tolist() for each in (log.nominal, log.safe)]
    assert found == [nominal, safe]


@pytest.mark.parametrize("names", ["cmdAccX,cmdAccY,cmdAccZ", "AXNOM,AYNOM,AZNOM"])
def test_a_command_needs_no_punctuation_in_its_name(read, names):
    log = read(table(f"{HEADER},{names}", VALUES[:, [*range(11), 4, 5, 6]]))
    assert_is_the_flight(log)
    assert log.nominal.values == pytest.approx(FLIGHT.velocity, abs=1e-6)


def test_a_command_of_unknown_kind_is_not_dropped_in_silence(read):
    log = read(table(f"{HEADER},cmd_x,cmd_y,cmd_z", VALUES[:, [*range(11), 4, 5, 6]]))
    assert log.nominal is None
    assert "--column 'nominal.ax=cmd_x'" in log.warnings[0]


def test_rows_may_hold_one_message_each(read):
    log = read(
        "t,x,y,z,safe_ax,safe_ay,safe_az,status\n5,0,0,1,,,,\n5.01,,,,1,2,3,Passing\n5.02,0,0,1,,,,\n"
    )
    assert (log.warnings, len(log.states.time)) == ([], 2)
    assert log.safe.time == pytest.approx([0.01])
    assert log.statuses[0].status is Status.PASSING


def test_dates_and_grouped_digits_are_numbers(read):
    log = read(
        "time;x;y;z\n2026-03-01T10:00:59,5Z;1.234,5;1.234;0,5\n2026-03-01 10:01:00;0,25;1,234;1\n"
    )
    assert log.states.time.tolist() == [0, 0.5]
    assert log.states.position.tolist() == [[1234.5, 1234, 0.5], [0.25, 1.234, 1]]


@pytest.mark.parametrize("tail", ["4.0,0.1,0", "4.0,0.1,0" + "\0" * 500])
def test_a_file_cut_off_in_a_row_is_read_up_to_it(read, tail):
    log = read(CLEAN + tail)
    assert len(log.states.time) == len(FLIGHT.time)
    assert log.warnings == ["The file is cut off in line 202, which was left out."]


def test_a_bad_cell_is_named_and_costs_only_its_row(read):
    log = read(CLEAN.replace("0.020000000,0.999800007", "0.02,#REF!"))
    assert len(log.states.time) == len(FLIGHT.time) - 1
    assert "line 3, column 'x': '#REF!'" in log.warnings[0]


def test_a_lost_orientation_does_not_cost_the_position(read):
    values = VALUES.copy()
    values[50, 7:], values[51:, 7:] = math.nan, -values[51:, 7:]
    log = read(table(values=values))
    assert "1 states have no usable orientation" in log.warnings.pop()
    assert_is_the_flight(log)


def test_a_guessed_unit_of_time_is_announced(read):
    log = read(table(values=VALUES * ([1e3] + [1] * 10)))
    assert "read as milliseconds" in log.warnings.pop()
    assert_is_the_flight(log)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (HEADER, "no rows of data"),
        (BODY, "no header"),
        ("/**:\n  ros__parameters:\n    mode: full_order  # z, roll, pitch\n", "a parameter file"),
        ("\x03\x04\x14\x06\x08,x,\x01\n\x02z\x10", "binary file"),
        ("Dear diary,\ntoday we flew.\n", "neither a ROS 2 bag nor a table"),
        ("a,b,c,d\n1,2,3,4\n", "no column for time, x, y, z.*--column time=NAME.*a, b, c, d"),
        (CLEAN.replace("vx", "px"), "x could be any of 'x' .* and 'px'"),
        (CLEAN.replace("qx,qy,qz,qw", "q0,q1,q2,q3"), "whether w is first or last"),
        (CLEAN.replace(",y,", ",y [cubits],"), "'cubits', which is not a known unit of length"),
        (CLEAN.replace(".", ","), "line 2 has 22 fields.*Decimal commas"),
        (table("t,x,y,z", VALUES[:, :4] * [1, 1000, 1000, 1000]), r"1000 m/s.*\[mm\]"),
        (table("t,x,y,z,roll,pitch,yaw", VALUES[:, :7] * ([1] * 4 + [30] * 3)), r"\[deg\]"),
        ("t,x,y,z\n0,0,0,1\n1e-200,1,0,1\n", "1 usable states with distinct times"),
        ("t,x,y,z\n" + "1.77242E+09,0,0,1\n" * 9, "only 1 different times"),
    ],
    ids=lambda value: value[:20],
)
def test_an_unusable_file_gets_its_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_too_long_a_file_is_refused(read, monkeypatch):
    monkeypatch.setattr("multicbf_ros.analysis.logs.tables.rows.MAX_STATES", 9_000)
    with pytest.raises(InputError, match="limit of 9,000 rows"):
        read("t,x,y,z\n" + "0,0,0,0\n" * 10_001)


def test_a_real_flight_gives_the_motion_capture_columns(flight):
    log = read_log(flight)
    expected = np.loadtxt(flight, delimiter=",", skiprows=1, usecols=(1, 2, 3, 11, 12, 13))
    assert (np.hstack([log.states.position, log.states.velocity]) == expected).all()
    assert (log.nominal, log.safe, log.warnings) == (None, None, [])


def test_a_jump_to_the_origin_is_left_out_and_a_start_from_it_is_not(read):
    lost = VALUES.copy()
    lost[:3, 1:4] = lost[50:80, 1:4] = 0.0
    log = read(table(values=lost))
    assert len(log.states.time) == len(VALUES) - 33
    assert re.match("33 states jump to exactly the origin.* line 2", log.warnings[0])

    start = [(0.01 * row, 0.0, 0.0, 0.01 * max(row - 20, 0)) for row in range(100)]
    log = read(table("t,x,y,z", start))
    assert len(log.states.time) == 100 and not log.warnings


@pytest.mark.parametrize("column", ["id", "Drone ID", "body_name"])
def test_vehicles_that_take_turns_are_told_apart(tmp_path, column):
    path = tmp_path / "swarm.csv"
    rows = [f"{t},{name},{x},0,1" for t in range(9) for name, x in (("cf1", 1), ("cf2", 2))]
    path.write_text("\n".join([f"t,{column},x,y,z", *rows]))
    with pytest.raises(InputError, match="any of 'cf1', 'cf2'; choose with --body"):
        read_log(path)
    assert read_log(path, LogOptions(body="cf2")).states.position.tolist() == [[2, 0, 1]] * 9


@pytest.mark.parametrize("name", [lambda row: row, lambda row: f"leg {row // 3}"])
def test_a_name_that_never_comes_back_is_no_vehicle(read, name):
    rows = [f"{t},{name(t)},1,0,1" for t in range(9)]
    assert len(read("\n".join(["t,id,x,y,z", *rows])).states.time) == 9
