"""The README's learned policy."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rotorpy", reason="needs RotorPy: install the extra [bench]")
pytest.importorskip("foundation_policy", reason="needs RAPTOR: install the extra [bench]")

REPO = Path(__file__).parents[2]


def test_the_readmes_lines_are_the_examples_and_keep_raptor_off_a_wall(monkeypatch, tmp_path):
    example = runpy.run_path(str(REPO / "examples/learned_policy.py"))
    free, caged = example["fly"](False, 2.6), example["fly"](True, 2.6)
    assert free[:, 1].max() > 2.1 and 1.7 < caged[:, 1].max() < 2.0

    monkeypatch.chdir(REPO)
    readme = (REPO / "README.md").read_text(encoding="utf-8")
    (lines,) = re.findall(r"(?s)```python\n(policy, drone.*?)```", readme)
    exec(lines.replace("13.5", "0.5"), example)
    assert np.array_equal(example["now"]["x"], caged[49])

    example["draw"](free, caged, tmp_path / "flight.png")
    assert (tmp_path / "flight.png").stat().st_size > 10_000
