"""A log judged by a fence and zones."""

import pytest
from log_support import CAGE, path_log

from multicbf_ros.analysis.report.findings import examine
from multicbf_ros.analysis.report.page import render
from multicbf_ros.analysis.report.summary import as_text
from multicbf_ros.flight.config import Config

NAME = "keep_out.<b>$_{$"


def test_an_entry_into_a_zone_is_found_named_and_drawn():
    room = {"fence.polygon": "[[-1, -1], [3, -1], [3, 1], [-1, 2]]", "max_speed": 2}
    room |= {f"{NAME}.circle": {"x": 1, "y": 0.1, "radius": 0.3}}
    log = path_log((0, 0, 1), (1, 0, 1), (4, 1.8, 1), (5, 1.8, 1))
    findings = examine(log, Config.from_dict(CAGE | room))
    assert [(it.wall, it.depth) for it in findings.exits] == [(NAME, pytest.approx(0.2, abs=0.01))]
    assert findings.closest("fence")[0] == pytest.approx(1.0)
    assert any(NAME in it.reason for it in findings.interventions)
    text, page = as_text(findings), render(findings, "log")
    assert f"beyond {NAME}" in text and "max_speed at 2 m/s" in text
    assert "keep_out.&lt;b&gt;" in page and "<b>$" not in page
