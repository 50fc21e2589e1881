import json
import re

import pytest
import yaml
from log_support import CAGE, EPOCH, accel_records, circle, diagnostics, odometry_records, write_bag

from multicbf_ros.cli.main import main

pytest.importorskip("matplotlib", reason="the report needs the extra [tools]")


@pytest.fixture(autouse=True)
def cage(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cage.yaml").write_text(yaml.safe_dump({"/**": {"ros__parameters": CAGE}}))


def test_a_filtered_flight_gets_a_page_that_loads_nothing_and_keeps_text_as_text(tmp_path, capsys):
    flight = circle()
    reason = diagnostics("safety_filter: status", "filtering", "<script>alert(1)</script>")
    records = odometry_records(flight) + [(EPOCH + 1, "/diagnostics", reason)]
    records += accel_records(flight, "/nominal/accel", (2, 0, 0))
    records += accel_records(flight, "/safe/accel", (1, 0, 0))
    write_bag(tmp_path / "<b>$x^", records)
    assert main(["report", "<b>$x^", "--config", "cage.yaml"]) == 0
    assert "stayed inside the box.\nThe filter intervened once" in capsys.readouterr().out
    page = (tmp_path / "<b>$x^_report.html").read_text()
    assert re.findall(r'(?:src|srcset|href)="(.{5})', page) == ["data:"] * 13
    assert "&lt;script&gt;" in page
    assert "Parameter file: cage.yaml" in page
    assert "Top speed 1.00 m/s" in page and "greatest tilt 6°" in page
    assert "<h2>Speed and tilt</h2>" in page and "<th>reason</th>" in page
    assert not re.search("<script|<b>", page)


def test_leaving_the_box_is_a_finding_in_strict_json(tmp_path, capsys):
    write_bag(tmp_path / "bag", odometry_records(circle(seconds=1, radius=2.5)), "sqlite3")
    assert main(["report", "bag", "--config", "cage.yaml", "--json", "-o", "out.html"]) == 1
    result = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert (result["left_box"], result["replayed"], result["page"]) == (True, True, "out.html")
    assert result["walls"]["x.max"] == {"clearance": -0.5, "time": 0, "unit": "m"}
    assert result["streams"]["state"]["rate"] == pytest.approx(50, rel=1e-4)


def test_two_rows_and_no_config_still_make_a_report(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("Zeit,x,y,z\n0,0,0,1\n0.1,0,0,1\n")
    assert main(["report", "a.csv", "--column", "time=Zeit"]) == 0
    assert "No box to judge by" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.csv"], "missing.csv: No such file"),
        (["."], "did you mean a.csv?"),
        (["a.csv", "--topic", "state=/odom"], "--topic is for bags"),
        (["a.csv", "--column", "height=z"], "does not know 'height'"),
        (["a.csv", "-o", "a.csv"], "will not be overwritten"),
        (["a.csv", "-o", "nowhere/a.html"], "no folder nowhere"),
        (["a.csv", "--config", "missing.yaml"], "missing.yaml"),
    ],
)
def test_bad_input_gets_one_line_and_status_2(tmp_path, capsys, arguments, cause):
    (tmp_path / "a.csv").write_text("t,x,y,z\n0,0,0,1\n0.1,0,0,1\n")
    assert main(["report", *arguments]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
