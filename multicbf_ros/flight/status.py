"""What the filter did with one sample, and why."""

from enum import Enum
from typing import Any, NamedTuple


class Status(Enum):
    """The states of the filter. `docs/failsafe.md` has the diagram."""

    WAITING = "waiting"
    GROUNDED = "grounded"
    PASSING = "passing"
    FILTERING = "filtering"
    LANDING = "landing"
    DISENGAGED = "disengaged"
    RETURNING = "returning"
    HOLDING = "holding"
    CANNOT_STOP = "cannot_stop"
    UPSET = "upset"
    BLIND_BRAKING = "blind_braking"
    STATE_LOST = "state_lost"


class Result(NamedTuple):
    """The outcome of one step. A `command` of None means: send nothing."""

    command: Any  # of the kind that `output` names, or None
    status: Status
