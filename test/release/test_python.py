"""Programs that were written against the release's Python API."""

import inspect
import runpy
from functools import reduce
from importlib import import_module

import pytest
from release.offered import FROZEN, OFFERED

from multicbf_ros import Status

NAMES = [(module, name) for module, names in OFFERED["python"].items() for name in names]


@pytest.fixture
def run(monkeypatch):
    """Runs the code of one page, beside the release's `config/`, and returns its variables."""
    monkeypatch.chdir(FROZEN)
    return lambda page, **given: runpy.run_path(f"docs/{page}.py", given)


def test_the_readme_brakes_before_the_wall(run):
    result = run("readme")["result"]
    assert result.command.x < 0.0
    assert result.status in (Status.FILTERING, Status.CANNOT_STOP)


def test_a_result_unpacks_and_the_filter_says_what_it_was_made_from(run):
    page = run("failsafe")
    cage = page["cage"]
    assert (page["command"], page["status"]) == tuple(run("readme")["result"])
    assert (cage.status, cage.state_stamp, cage.config.box.x.max) == (page["status"], 0.0, 2.0)
    assert "x.max" in cage.reason
    assert not any(cage.counters.values()) and not cage.warnings
    assert tuple(cage.disturbance) == pytest.approx((0.0, 0.0, 0.0))


def test_a_wall_has_its_four_fields(run):
    before = run("readme")
    cage = before["SafetyFilter"].from_yaml("config/safety_filter.yaml")
    run("method", cage=cage, state=before["state"], nominal=before["Accel"](4.0, 0.0, 0.0))
    wall = cage.walls()["x.max"]
    assert tuple(wall) == (wall.clearance, wall.multiplier, wall.constraint, wall.in_safe_set)
    assert wall.multiplier > 0.0


def test_the_library_page_gives_the_results_that_it_asserts(run):
    pytest.importorskip("sympy", reason="needs the extra [symbolic]")
    assert run("library")["solution"].command == pytest.approx([1.0])


@pytest.mark.parametrize(("module", "name"), NAMES)
def test_each_name_takes_its_arguments_in_their_order(module, name):
    found = reduce(getattr, name.split("."), import_module(module))
    if (offered := OFFERED["python"][module][name]) is not None:
        signature = inspect.signature(found)
        names = [argument.removesuffix("=") for argument in offered]
        assert list(signature.parameters)[: len(names)] == names
        signature.bind(**dict.fromkeys(names))
        signature.bind(**{argument: None for argument in offered if not argument.endswith("=")})


def test_each_status_keeps_its_name_and_its_text():
    assert OFFERED["statuses"].items() <= {status.name: status.value for status in Status}.items()
