"""Late imports of the optional dependencies."""

import importlib
from typing import Any


def require(module: str, extra: str) -> Any:
    """Import `module`, or say which extra of this package brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this needs {module}: run `pip install {module}`, "
            f"or install multicbf_ros with the extra [{extra}]"
        ) from error
