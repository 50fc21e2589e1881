"""The makers' libraries for their formats, which are extras, and which fail in their own ways."""

import io
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from importlib import import_module
from typing import Any

from multicbf_ros.analysis.errors import InputError


def require(module: str, purpose: str) -> Any:
    """Import an extra, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise InputError(f"reading {purpose} needs {package}: pip install {package}") from error


@contextmanager
def guarded(failure: str) -> Iterator[None]:
    """Keep a library's prints out of the result, and turn what it raises into bad input."""
    try:
        with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
            yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{failure} ({str(error)[:200] or type(error).__name__})") from error
