"""Keeps the table of docs/parameters.md current. Run this file as a script to rewrite it."""

import re
from pathlib import Path

from multicbf_ros.flight.config import Config
from multicbf_ros.flight.config.parameter_file import ParameterFile
from multicbf_ros.flight.config.parameters import PARAMETERS, ZONE_PARAMETERS, show

PAGE = Path(__file__).resolve().parents[3] / "docs" / "parameters.md"
HEADER = "| name | default | unit | allowed | meaning |\n|---|---|---|---|---|\n"


def row(parameter):
    default = parameter.default_rule or "**required**"
    if parameter.default is not None:
        default = show(parameter.default).strip("'") or "empty"
    name = f"`{parameter.name}`" + (" ✎" if parameter.changeable else "")
    return (
        f"| {name} | {default} | {parameter.unit} | {parameter.allowed} | {parameter.meaning} |\n"
    )


def current_page():
    before, after = PAGE.read_text(encoding="utf-8").split(HEADER)
    rows = map(row, (PARAMETERS | ZONE_PARAMETERS).values())
    return before + HEADER + "".join(rows) + after[after.index("\n#") :]


def test_the_table_matches_the_declarations():
    fix = "run: python test/flight/config/test_parameter_docs.py"
    assert PAGE.read_text(encoding="utf-8") == current_page(), fix


def test_the_examples_are_valid_files():
    examples = re.findall(r"```yaml\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    assert examples
    for example in examples:
        values = ParameterFile(example.encode()).filter_parameters("/cf1/safety_filter")
        assert Config.from_dict(values).given


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
