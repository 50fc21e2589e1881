import json
from pathlib import Path

import pytest

from multicbf_ros.analysis.check.trials import Budget
from multicbf_ros.cli.main import main
from multicbf_ros.resources import share_path

FLEET = """\
/**:
  ros__parameters:
    vehicle: {mass: 0.5, inertia: {xx: 0.004, yy: 0.004, zz: 0.007}}
    box.z: {min: -1, max: 1}
/paper/safety_filter:
  ros__parameters: {barrier: exponential, box.z.max: 2}
/typo/safety_filter:
  ros__parameters: {margn: 0.2}
"""


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(Budget, "FLIGHT_TIME", 1.0)  # the verdict alone
    path = tmp_path / "fleet.yaml"
    path.write_text(FLEET)
    return lambda *options: (main(["check", str(path), *options]), *capsys.readouterr())


def test_a_cage_that_holds_is_explained_with_what_was_assumed_or_not_read(run):
    status, out, err = run()
    assert status == 0
    for words in ("-0.9 to 0.9 m", "top speed", "stopping distance", "wind", "mass"):
        assert words in out
    assert "vehicle.delay = 0.02 s" in " ".join(out.split())
    assert "No floor lies above the ground" in out
    assert "/paper/safety_filter is not checked" in err


def test_a_cage_that_is_left_is_a_finding_also_in_json(run):
    status, out, _ = run("--node", "/paper/safety_filter", "--json")
    result = json.loads(out)
    assert (status, result["verdict"]) == (1, "left")
    assert result["axes"]["z"]["walls"] == {"min": -1, "max": 2}
    assert result["remedies"][0]["changes"] == {"barrier": "robust"}


@pytest.mark.parametrize(
    "options, words",
    [(["--node", "/typo/safety_filter"], "did you mean margin?"), (["--rate", "nan"], "--rate")],
)
def test_bad_input_is_one_line_and_status_2(run, options, words):
    status, out, err = run(*options)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err


@pytest.mark.parametrize("command", ["demo", "check", "identify", "report"])
def test_each_command_has_help_with_an_example(command, capsys):
    with pytest.raises(SystemExit) as exit:
        main([command, "--help"])
    assert exit.value.code == 0
    assert f"  multicbf {command}" in capsys.readouterr().out


def test_a_room_is_named_flown_and_drawn(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(Budget, "FLIGHT_TIME", 1.0)
    monkeypatch.chdir(tmp_path)
    more = (
        "      $pole_{: {circle: {x: 0.35, y: 4, radius: 0.2}}\n"
        "      lost: {circle: {x: 12, y: 1, radius: 0.2}}\n"
    )
    text = share_path("config/room.yaml").read_text("utf-8")
    Path("lab.yaml").write_text(text.replace("      desk:", more + "      desk:"), "utf-8")
    assert main(["check", "lab.yaml", "--json", "--rate", "50"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert Path(result["plan"]).read_bytes().startswith(b"\x89PNG")
    (gap,) = result["narrow_gaps"]
    assert (gap["between"], gap["width"]) == (["fence", "keep_out.$pole_{"], pytest.approx(0.15))
    assert any("keep_out.lost lies wholly outside" in note for note in result["notes"])
    assert min(it["clearance"]["keep_out.pillar"] for it in result["flights"]) < 0.2
    assert 1.9 < result["axes"]["x"]["top_speed"] < 2.3
    assert main(["check", "lab.yaml", "--plan", "nowhere/plan.svg"]) == 2
