"""Files as labs have them, through the command: read rightly, or refused with the flag."""

import json
import re

import numpy as np
import pytest
import yaml
from log_support import CAGE, text_rows, transforms, write_bag

from multicbf_ros.cli.main import main

pytest.importorskip("matplotlib", reason="the report needs the extra [tools]")

TIME = np.arange(61) / 10
ZERO, ONE, FRAMES = 0 * TIME, 0 * TIME + 1, 10 * TIME
RISE = np.interp(TIME, (1, 4), (0, 1))
SECOND = slice(11)
TUM = text_rows(TIME + 1.7e9, TIME / 6, ZERO, ONE, ZERO, ZERO, ZERO, ONE, separator=" ")
TUM = "".join(TUM.splitlines(keepends=True)[SECOND])


def plain(x=ZERO, y=ZERO, z=ONE, time=TIME):
    return "t,x,y,z\n" + text_rows(time, x, y, z)


def motive(unit, x, y, z):
    return (
        f"Format Version,1.23,Length Units,{unit},Coordinate Space,Global\n\n,Type,Marker,Marker,"
        "Marker\n,Name,a,a,a\n,,Position,Position,Position\nFrame,Time (Seconds),X,Y,Z\n"
    ) + text_rows(FRAMES, TIME, x, y, z)


def qualisys(x, y, z):
    rows = text_rows(1000 * x + 1, 1000 * y, 1000 * z, separator="\t")
    return f"NO_OF_FRAMES\t61\nFREQUENCY\t10\nMARKER_NAMES\ta\n{rows}"


@pytest.fixture
def report(tmp_path, monkeypatch, capsys):
    """Gives the exit status, and the JSON or else the error."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("multicbf_ros.analysis.report.page.render", lambda *_: "")
    (tmp_path / "cage.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": CAGE}}))

    def report(text, *flags):
        if text is not None:
            (tmp_path / "log").write_text(text)
        status = main(["report", "log", "--config", "cage.yaml", "--json", *flags])
        printed = capsys.readouterr()
        return status, printed.err if status == 2 else json.loads(printed.out)

    return report


def summary(result):
    """The states, the seconds, the least and the greatest x, and the greatest height."""
    x_min, x_max, z_max = (
        result["walls"][wall]["clearance"] for wall in ("x.min", "x.max", "z.max")
    )
    states = result["streams"]["state"]["samples"]
    return states, result["duration"], x_min - 2, 2 - x_max, 2.5 - z_max


READ = {
    "Motive, y up": (motive("Meters", ZERO, 1.5 * RISE, 2.3 * RISE), 1, (61, 6, 0, 0, 1.5)),
    "Motive, mm": (
        motive("Millimeters", 100 + 50 * TIME, 1e3 * ONE, 800 * ONE),
        0,
        (61, 6, 0.1, 0.4, 1),
    ),
    "PX4": (
        "timestamp,timestamp_sample,x,y,z,ax,ay,az,xy_valid,z_valid\n"
        + text_rows(*[5e7 + 1e6 * TIME] * 2, ZERO, ZERO, -3 * RISE, ZERO, ZERO, ZERO, ONE, ONE),
        1,
        (61, 6, 0, 0, 3),
    ),
    "Vicon": (
        "Objects\n100\n,,Global Angle a:a,,,,,,\nFrame,Sub Frame,RX,RY,RZ,TX,TY,TZ\n"
        ",,rad,rad,rad,mm,mm,mm\n"
        + "".join(f"{n + 1},0,0,0,0,{10 * n},0,1000\n" for n in range(51)),
        0,
        (51, 0.5, 0, 0.5, 1),
    ),
    "a longer header": (
        "# timestamp(s) tx ty tz qx qy qz qw c1 c2\n" + TUM,
        0,
        (11, 1, 0, 1 / 6, 1),
    ),
    "no header": (TUM, 0, (11, 1, 0, 1 / 6, 1)),
    "dates with slashes": (
        "time,.pose.position.x,.pose.position.y,.pose.position.z\n"
        + "".join(f"2024/03/05/10:00:{n / 10:09.6f},{n / 20},0,1\n" for n in range(21)),
        0,
        (21, 2, 0, 1, 1),
    ),
    "cfclient": (
        "timestamp,kalman.stateX,kalman.stateY,kalman.stateZ,kalman.statePX,kalman.statePY,"
        "kalman.statePZ\n" + text_rows(3e5 + 1e3 * TIME, TIME / 2, ZERO, ONE, ONE / 2, ZERO, ZERO),
        1,
        (61, 6, 0, 3, 1),
    ),
    "a flight far away": (plain(x=40 * TIME), 1, (61, 6, 0, 240, 1)),
    "a climb far away": (plain(z=1 + 20 * TIME), 1, (61, 6, 0, 0, 121)),
    "a fall through the ground": (plain(y=ONE, z=1 - TIME), 1, (61, 6, 0, 0, 1)),
    "a flight elsewhere": (plain(x=150 * ONE), 1, (61, 6, 150, 150, 1)),
    "Qualisys, taking off": (qualisys(ZERO, 0.4 + 2 * RISE, RISE), 1, (61, 6, 0.001, 0.001, 1)),
}


@pytest.mark.parametrize("name", READ)
def test_a_file_gives_its_flight_with_no_flag(report, name):
    text, expected_status, expected = READ[name]
    status, result = report(text)
    assert (status, result["warnings"], result["streams"].keys()) == (
        expected_status,
        [],
        {"state"},
    )
    assert summary(result) == pytest.approx(expected, abs=1e-5)


def test_a_bag_of_transforms_alone_is_a_flight(report, tmp_path):
    records = [(100 + t, "/tf", transforms(t, ("world", "cf1", (t, 0, 1)))) for t in TIME[SECOND]]
    write_bag(tmp_path / "log", records, "sqlite3")
    _, result = report(None)
    assert summary(result) == pytest.approx((11, 1, 0, 1, 1))
    assert "world to cf1" in result["reading"]


@pytest.mark.parametrize(
    ("text", "flags", "height"),
    [
        (plain(z=-2 * RISE), "--axes ned", 2),
        (plain(z=-ONE), "--axes ned", 1),
        (plain(y=1.5 * RISE, z=ZERO), "--axes y-up", 1.5),
        (plain(y=1.5 * RISE, z=np.sin(TIME)), "--axes y-up", 1.5),
        (motive("Meters", ZERO, -RISE, 1.5 * RISE), "--axes enu", 1.5),
        (qualisys(ZERO, 2.3 * RISE, ONE), "--axes y-up", 2.3),
        (qualisys(ZERO, RISE, 2.3 * RISE), "--axes y-up", 1),
        (plain(z=1000 * RISE), "--unit mm", 1),
        (plain(x=50 * TIME, z=1000 * ONE), "--unit mm", 1),
        (plain(z=150 * RISE + 4), "--unit cm", 1.54),
    ],
    ids=lambda value: str(value)[:11],
)
def test_content_that_speaks_against_the_reading_is_a_doubt(report, text, flags, height):
    status, error = report(text)
    assert (status, flags.replace("cm", "mm") in error) == (2, True)
    assert summary(report(text, *flags.split())[1])[4] == pytest.approx(height)
    assert report(text, "--axes", "enu", "--unit", "m")[0] != 2


def test_naming_the_columns_of_a_y_up_export_in_order_gives_no_wrong_verdict(report):
    flags = ["--column=x=3", "--column=y=4", "--column=z=5"]
    status, error = report(READ["Motive, y up"][0], *flags)
    assert (status, "--axes y-up" in error) == (2, True)
    assert summary(report(READ["Motive, mm"][0], *flags)[1])[4] == pytest.approx(0.8)


def test_columns_without_a_header_are_named_by_number(report):
    text = text_rows(ONE, TIME / 6, ZERO, TIME)
    assert "--column time=1" in report(text)[1]
    _, result = report(text, "--column=time=4", "--column=x=2", "--column=y=3", "--column=z=1")
    assert summary(result) == pytest.approx((61, 6, 0, 1, 1))


@pytest.mark.parametrize("time", ["#VALUE!", "#N/A", "#DIV/0!", "#WERT!", "####", "", "0.1"])
def test_a_row_outside_that_has_no_time_of_its_own_is_named(report, time):
    _, result = report(f"t,x,y,z\n0,1.8,0,1\n0.1,1.9,0,1\n{time},2.1,0,1\n0.3,1.9,0,1\n")
    assert "left out, the first in line 4." in result["warnings"][-2]
    assert (
        "line 4, which was left out for its time, is 0.1 m beyond x.max" in result["warnings"][-1]
    )


@pytest.mark.parametrize(
    "row", ["# 0.2,2.1,0,1", "0.2,,,", "0.2,nan,0,1", "0.2,2.1", "0.2,2,0,1,7"]
)
def test_no_row_is_dropped_without_its_line(report, row):
    _, result = report(f"t,x,y,z\n0,1,0,1\n# a remark\n{row}\n0.3,1,0,1\n0.4,1,0,1\n")
    (warning,) = result["warnings"]
    assert (warning[:2], "line 4" in warning) == ("1 ", True)


@pytest.mark.parametrize("time", [[*TIME[:21], 4], [0, *TIME[20:41]]], ids=["last", "first"])
def test_a_gap_beside_an_end_is_a_gap(report, time):
    _, result = report(plain(ZERO[:22], ZERO[:22], ONE[:22], time))
    ((_, length),) = result["streams"]["state"]["gaps"]
    assert (result["duration"], length, result["warnings"]) == (4, 2, [])


@pytest.mark.parametrize("turn", [(0, -0.7071, 0, 0.7071), (1, 0, 0, 0), (0.7071, 0, 0, 0.7071)])
def test_the_attitude_of_a_sensor_is_not_an_upset(report, turn):
    text = "t,x,y,z,qx,qy,qz,qw\n" + text_rows(
        TIME, np.sin(TIME / 2), ZERO, ONE, np.outer(ONE, turn)
    )
    _, result = report(text)
    assert "not that of a forward-left-up body" in result["warnings"][0]
    assert "upset" not in [change["status"] for change in result["status_changes"]]


def test_an_intervention_in_a_landing_names_the_speed_limit(report):
    _, result = report(plain(z=np.interp(TIME, (0.5, 2, 4, 5), (0, 1, 1, 0))))
    assert "landing's speed limit of 0.5 m/s" in result["interventions"][-1]["reason"]


@pytest.mark.parametrize(("scale", "unit"), [(1e2, "ms"), (1e5, "us")])
def test_the_advice_on_a_guessed_time_is_the_unit_that_was_guessed(report, scale, unit):
    _, result = report(plain(time=5e7 + scale * TIME))
    assert (result["duration"], f"[{unit}]" in result["warnings"][0]) == (pytest.approx(0.6), True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("header:\n  stamp:\n    sec: 0\npose:\n  position:\n    x: 1\n---\n", "YAML.*topic echo"),
        ("timestamp: 5\nx: 1.0\ny: 0.0\nz: 1.0\n---\n", "YAML.*topic echo"),
        (plain().replace("\n", ",") * 9, "one line of .* characters"),
        ("t,x,y,z," + "0.5," * 300_000, "one line of over 1,000,000 characters"),
        ("t,x,y,z\n" + "0.5," * 300_000, "line 2 is over 1,000,000 characters"),
        (plain() + "0.5," * 300_000, "line 63 is over 1,000,000 characters"),
        ("# time in s tx ty tz qx qy qz qw\n" + TUM, "10 names and the rows have 8"),
    ],
    ids=lambda value: value[:12],
)
def test_what_is_no_table_is_refused_for_what_it_is(report, text, cause):
    status, error = report(text)
    assert (status, bool(re.search(cause, error))) == (2, True), error
