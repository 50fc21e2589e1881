"""Judge a log against a box: everything that the summary, the JSON and the page show."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from multicbf_ros.analysis.logs.model import Floats, Log, Mask, Progress, States, no_progress
from multicbf_ros.analysis.logs.reader import how_read
from multicbf_ros.analysis.motion import thrust_axis, velocity_of
from multicbf_ros.analysis.report.events import Intervention, Timing, interventions, timing
from multicbf_ros.analysis.report.ground import ground_phases
from multicbf_ros.analysis.report.reasons import with_reasons
from multicbf_ros.analysis.report.replay import replay, replay_stride
from multicbf_ros.analysis.report.walls import Exit, clearances, exits, unit_of
from multicbf_ros.cage.box import Box
from multicbf_ros.cage.room import Room
from multicbf_ros.flight.config import Config

_TREND = 0.1  # s over which a clearance's slope is taken, so that noise does not pass for motion


@dataclass(frozen=True)
class Findings:
    """Times are seconds since the log's first state."""

    log: Log  # after a replay, with its commands and statuses
    box: Box | None  # None without a configuration
    replayed: bool
    walls: dict[str, Floats]  # clearance at each state, m or rad; NaN where not in force
    exits: list[Exit]
    acting: Mask | None  # at each state; None if the log cannot tell
    airborne: Mask  # at each state: neither taking off nor landing
    interventions: list[Intervention]
    timings: dict[str, Timing]  # of the recorded streams, by role
    speed: Floats  # m/s at each state
    tilt: Floats | None  # rad of the thrust from the vertical; None without an attitude
    caveat: str  # what the verdict does not cover; empty if nothing
    room: Room | None = None
    margin: float = 0.0  # m
    max_speed: float = math.inf  # m/s

    @property
    def top_speed(self) -> tuple[float, float]:
        """In m/s, and its time."""
        index = np.argmax(self.speed)
        return float(self.speed[index]), float(self.log.states.time[index])

    @property
    def acting_share(self) -> float | None:
        """The share of the airborne states at which the filter changed the command."""
        if self.acting is None or not self.airborne.any():
            return None
        return float(self.acting[self.airborne].mean())

    def closest(self, wall: str) -> tuple[float, float] | None:
        """The least clearance to a wall, and its time. None if it was never in force."""
        clearance = self.walls[wall]
        if np.isnan(clearance).all():
            return None
        index = np.nanargmin(clearance)
        return float(clearance[index]), float(self.log.states.time[index])

    def as_json(self) -> dict[str, Any]:
        """The stored format of `--json`; `docs/logs.md` describes it."""
        closest = {wall: self.closest(wall) or (None, None) for wall in self.walls}
        return {
            "reading": how_read(self.log.reading),
            "left_box": bool(self.exits) if self.walls else None,
            "replayed": self.replayed,
            "duration": float(self.log.states.time[-1]),
            "top_speed": self.top_speed[0],
            "max_speed": self.max_speed if self.max_speed < math.inf else None,
            "top_tilt": None if self.tilt is None else float(self.tilt.max()),
            "walls": {
                wall: {"clearance": clearance, "time": time, "unit": unit_of(wall)}
                for wall, (clearance, time) in closest.items()
            },
            "exits": [each._asdict() for each in self.exits],
            "altered_share": self.acting_share,
            "interventions": [each._asdict() for each in self.interventions],
            "status_changes": [
                {"time": time, "status": status.value, "reason": reason}
                for time, status, reason in self.log.statuses
            ],
            "streams": {role: each._asdict() for role, each in self.timings.items()},
            "warnings": self.log.warnings,
        }


def examine(log: Log, config: Config | None, progress: Progress = no_progress) -> Findings:
    """Without a `config` there is no box to judge by, and no filter to replay."""
    time = log.states.time
    streams = {"state": log.states, "nominal": log.nominal, "safe": log.safe}
    timings = {role: timing(each.source, each.time) for role, each in streams.items() if each}
    log = replace(log, warnings=list(log.warnings))
    floor = config.box.z.min if config else -math.inf
    ground = config.ground_height if config else 0.0
    take_off, landing = ground_phases(log, floor, ground)
    airborne = ~(take_off | landing)
    room, unmeasured = config.room if config else None, log.reading.unmeasured
    walls = clearances(log.states, config.box, ~airborne, unmeasured, room) if config else {}
    replayed = config is not None and log.safe is None and not log.statuses
    caveat = _caveat(log, config.box, room, walls) if config else ""
    caveat = caveat or _unseen(time, timings["state"], walls)
    if config:
        log.warnings += _unjudged(log, config.box, walls)
    if caveat:
        log.warnings.append(f"Mind that {caveat}.")
    if config and replayed:
        log.nominal, log.safe, log.statuses = replay(log, config, landing, progress)
        if (stride := replay_stride(time)) > 1:
            log.warnings.append(f"The replay of this long log took one state in {stride}.")
    acting, acts = interventions(log, walls, room) or (None, [])
    orientation = log.states.orientation
    return Findings(
        log,
        config.box if config else None,
        replayed,
        walls,
        exits(time, walls),
        acting,
        airborne,
        with_reasons(acts, log.statuses, config),
        timings,
        speed=np.linalg.norm(velocity_of(log.states), axis=1),
        tilt=None if orientation is None else np.arccos(thrust_axis(orientation)[:, 2].clip(-1, 1)),
        caveat=caveat,
        room=room,
        margin=config.margin if config else 0.0,
        max_speed=config.max_speed if config else math.inf,
    )


def _caveat(log: Log, box: Box, room: Room | None, walls: dict[str, Floats]) -> str:
    """The verdict must not pass over a position outside, or an axis that was not measured."""
    if (strays := log.states.strays) is not None:
        left_out = States("", np.zeros(len(strays.position)), strays.position)
        beyond = clearances(left_out, box, np.ones(len(left_out.time), dtype=bool), room=room)
        for wall, clearance in beyond.items():
            if wall in walls and (clearance < 0).any():
                index = int(np.nanargmin(clearance))
                depth, place = -clearance[index], strays.places.name(index)
                return f"{place}, which was left out for its time, is {depth:.3g} m beyond {wall}"
    if along := log.reading.unmeasured:
        return (
            f"the log has no valid estimate of {' or '.join(along)}, so those walls were not judged"
        )
    return ""


def _unseen(time: Floats, states: Timing, walls: dict[str, Floats]) -> str:
    """The gap in which the motion at either end, kept up for the gap, goes furthest past a wall."""
    starts, pauses = np.array(states.gaps).reshape(-1, 2).T
    before = np.searchsorted(time, starts)
    least, words = 0.0, ""
    for wall, clearance in walls.items() if len(starts) else ():
        for end, side in ((before, -1.0), (before + 1, 1.0)):
            further_off = np.interp(time[end] + side * _TREND, time, clearance)
            unseen = clearance[end] + (clearance[end] - further_off) * pauses / _TREND
            unseen = np.where((clearance[end] >= 0.0) & (unseen < least), unseen, 0.0)
            if unseen[at := unseen.argmin()] < 0.0:
                least = unseen[at]
                words = (
                    f"the log has no state for {pauses[at]:.2g} s from {starts[at]:.2f} s, "
                    f"in which the vehicle may have passed {wall}"
                )
    return words


def _unjudged(log: Log, box: Box, walls: dict[str, Floats]) -> list[str]:
    """Say which bounds the verdict leaves out."""
    notes = []
    if log.states.orientation is None and any(map(math.isfinite, (*box.roll, *box.pitch))):
        notes.append("The log has no orientation, so roll and pitch were not judged.")
    if "z.min" in walls and np.isnan(walls["z.min"]).all():
        notes.append("The vehicle never rose above the floor, so the floor was not judged.")
    return notes
