"""Another checkout's filter, loaded beside this one's so that both fly the same flights."""

import functools
import importlib
import sys
from typing import Any

from multicbf_ros import Result, State

_PACKAGE = "multicbf_ros"


def _take_modules() -> dict[str, Any]:
    names = [name for name in sys.modules if name.partition(".")[0] == _PACKAGE]
    return {name: sys.modules.pop(name) for name in names}


@functools.cache
def _package_in(folder: str) -> Any:
    ours = _take_modules()
    sys.path.insert(0, folder)
    try:
        package = importlib.import_module(_PACKAGE)
    finally:
        sys.path.remove(folder)
        _take_modules()
        sys.modules.update(ours)
    if package.__file__ == ours[_PACKAGE].__file__:
        raise FileNotFoundError(f"{folder} holds no other checkout of {_PACKAGE}")
    return package


class ReleasedFilter:
    """The `SafetyFilter` of the checkout in `folder`, told only what the first release knew."""

    def __init__(self, folder: str, parameters: dict[str, Any]) -> None:
        self._package = _package_in(folder)
        known = {name: it for name, it in parameters.items() if name != "vehicle.rate_lag"}
        self._filter = self._package.SafetyFilter.from_dict(known)

    def step(self, state: State | None, nominal: Any, now: float) -> Result:
        """One sample. The command and the status are of that checkout's types."""
        theirs = getattr(self._package, type(nominal).__name__)(*nominal)
        return Result(*self._filter.step(state, theirs, now))
