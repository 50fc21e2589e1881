"""Tell nominal commands from safe ones by their names, for topics and columns alike."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.logs.model import COMMAND_PARTS

ROLE_WORDS = {
    "safe": {"safe", "filtered", "applied"},
    "nominal": {"nominal", "nom", "unsafe", "unfiltered", "desired", "des", "pilot", "teleop"},
    "command": {"cmd", "command", "commanded", "setpoint", "sp", "target", "ref", "u"},
}
_WISHES = ("velocity", "position")  # what a pilot sends, far more often than a filter does
_ROLE_WORD = "|".join(sorted(set().union(*ROLE_WORDS.values()) - {"u"}))
_COMMAND_WORD = "[avm][xyz]|(?:acc|accel|acceleration|vel|velocity|torque|tau)[xyz]?|thrust"
# As in cmdAccX and axcmd. Capitals cannot show the seam, since letter case must not matter.
_GLUED = re.compile(f"({_ROLE_WORD})({_COMMAND_WORD})|({_COMMAND_WORD})({_ROLE_WORD})")


class Candidate(NamedTuple):
    """A topic, or a group of columns, that may hold commands."""

    name: str
    kind: str  # a key of COMMAND_PARTS
    role: str  # a key of ROLE_WORDS, or "" when the name does not say


def words(name: str) -> list[str]:
    """The lower-case words of a name, whatever stands between them."""
    found: list[str] = []
    for word in re.findall(r"[^\W_]+", name.casefold()):
        glued = _GLUED.fullmatch(word)
        found += filter(None, glued.groups()) if glued else [word]
    return found


def role_of(name: str) -> str:
    """The role that a name states. The last word that tells nominal from safe counts."""
    for word in reversed(words(name)):
        for role in ("safe", "nominal"):
            if word in ROLE_WORDS[role]:
                return role
    return "command" if ROLE_WORDS["command"] & set(words(name)) else ""


def assign_roles(
    candidates: Sequence[Candidate], given: dict[str, Candidate | None], advice: str
) -> dict[str, Candidate | None]:
    """Choose the nominal and the safe stream, where the user has not `given` them.

    A stream that is only known to be a command takes the role that is left, the nominal first.
    """
    chosen = dict(given)
    for role in ("nominal", "safe"):
        named = [each for each in candidates if each.role == role and each not in given.values()]
        if role not in chosen and named:
            chosen[role] = _only(named, role, advice)
    rest = [each for each in candidates if each not in chosen.values()]
    unnamed = [each for each in rest if each.role == "command"]
    if not any(each and each.role for each in chosen.values()):
        unnamed = unnamed or [each for each in rest if not each.role]
    if "nominal" not in chosen and unnamed:
        chosen["nominal"] = _only(unnamed, "nominal", advice)
    elif "safe" not in chosen and (sent := [each for each in unnamed if each.kind not in _WISHES]):
        chosen["safe"] = _only(sent, "safe", advice)
    return chosen


def _only(candidates: list[Candidate], role: str, advice: str) -> Candidate:
    kind = next(kind for kind in COMMAND_PARTS if any(each.kind == kind for each in candidates))
    best = [each for each in candidates if each.kind == kind]
    if len(best) > 1:
        names = " and ".join(each.name for each in best)
        raise InputError(f"the {role} command could be any of {names}; {advice.format(role=role)}")
    return best[0]
