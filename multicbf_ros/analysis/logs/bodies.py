"""Choose the vehicle in a log that tracks several bodies."""

from collections.abc import Collection

from multicbf_ros.analysis.errors import InputError


def choose_body(names: Collection[str], wanted: str, likely: Collection[str] = ()) -> str:
    """The `wanted` name; without one, the only one of the `likely` names, or else of all."""
    if wanted:
        found = [name for name in names if name == wanted] or [
            name for name in names if _plain(wanted) in (_plain(name), _plain(name).split(":")[0])
        ]
        if len(found) != 1:
            raise InputError(f"--body {wanted} matches {len(found)} of these: {_listed(names)}")
        return found[0]
    found = list(likely or names)
    if not found:
        raise InputError("it holds no body or marker with a position")
    if len(found) > 1:
        raise InputError(f"the vehicle could be any of {_listed(found)}; choose with --body NAME")
    return found[0]


def _plain(name: str) -> str:
    return name.strip("/ ").casefold()


def _listed(names: Collection[str]) -> str:
    return ", ".join(repr(name[:60]) for name in list(names)[:30]) + ", ..." * (len(names) > 30)
