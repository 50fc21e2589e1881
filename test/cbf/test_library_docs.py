import re
from pathlib import Path

import pytest


def test_the_code_on_the_library_page_gives_the_results_that_it_asserts():
    pytest.importorskip("sympy", reason="needs the extra [symbolic]")
    page = (Path(__file__).parents[2] / "docs" / "library.md").read_text(encoding="utf-8")
    program = "\n".join(re.findall(r"```python\n(.*?)```", page, flags=re.DOTALL))
    assert "assert" in program
    exec(program, {})
