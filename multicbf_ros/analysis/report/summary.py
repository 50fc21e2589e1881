"""The findings in words and tables, for the terminal and for the page."""

import math
from collections import Counter
from typing import NamedTuple

from multicbf_ros.analysis.logs.model import COMMAND_PARTS
from multicbf_ros.analysis.logs.reader import how_read
from multicbf_ros.analysis.report.events import Intervention
from multicbf_ros.analysis.report.findings import Findings
from multicbf_ros.analysis.report.walls import unit_of

# By the first letter of the part.
PART_UNITS = {"a": "m/s²", "v": "m/s", "t": "N", "m": "N m", "w": "rad/s", "q": "1"}
PART_UNITS |= dict.fromkeys("xyz", "m")
_REASONS = 5  # in the terminal; the page has all


class Table(NamedTuple):
    """Plain text in every cell."""

    header: tuple[str, ...]
    rows: list[tuple[str, ...]]


def verdict(findings: Findings) -> str:
    """One sentence on the box."""
    if findings.box is None:
        return "No box to judge by: give the flight's parameter file with --config."
    if not findings.walls:
        return "The log holds nothing that this box bounds."
    cage = "room" if findings.room else "box"
    if not findings.exits:
        if findings.caveat:
            return f"No exit was found, but {findings.caveat}."
        return f"The vehicle stayed inside the {cage}."
    worst = max(findings.exits, key=lambda each: each.depth)
    return (
        f"The vehicle left the {cage} {_times(len(findings.exits))}, first at "
        f"{findings.exits[0].start:.2f} s, and went {worst.depth:.3g} {unit_of(worst.wall)} "
        f"beyond {worst.wall}."
    )


def activity(findings: Findings) -> str:
    """One or two sentences on the filter."""
    if findings.acting is None:
        return "The log does not show when the filter acted: it needs both commands, or the status."
    share = findings.acting_share
    extent = f", at {share:.1%} of the airborne states" if share else ""
    count = len(findings.interventions)
    if not (findings.replayed and findings.log.nominal):
        return f"The filter intervened {_times(count)}{extent}."
    return (
        f"Recorded without the filter. Replayed with {findings.log.nominal.source} as the nominal, "
        f"it would have intervened {_times(count)}{extent}."
    )


def extremes(findings: Findings) -> str:
    """One sentence on the speed and the tilt."""
    speed, time = findings.top_speed
    text = f"Top speed {speed:.2f} m/s, at {_s(time)}"
    if findings.max_speed < math.inf:
        text += f", with max_speed at {findings.max_speed:g} m/s"
    if findings.tilt is None:
        return f"{text}."
    return f"{text}; greatest tilt {math.degrees(findings.tilt.max()):.0f}°."


def wall_table(findings: Findings) -> Table:
    """The closest approach to each wall."""
    rows: list[tuple[str, ...]] = []
    for wall in findings.walls:
        left = sum(each.wall == wall for each in findings.exits)
        if closest := findings.closest(wall):
            rows.append((wall, f"{closest[0]:.3f} {unit_of(wall)}", _s(closest[1]), str(left)))
        else:
            rows.append((wall, "never in force", "", ""))
    return Table(("wall", "least clearance", "at", "exits"), rows)


def stream_table(findings: Findings) -> Table:
    """The rate and gaps of each recorded stream."""
    rows: list[tuple[str, ...]] = [
        (
            role,
            each.source,
            str(each.samples),
            "" if each.rate is None else f"{each.rate:.1f} Hz",
            "" if each.longest_pause is None else f"{each.longest_pause:.3f} s",
            str(len(each.gaps)),
        )
        for role, each in findings.timings.items()
    ]
    return Table(("stream", "from", "samples", "rate", "longest pause", "gaps"), rows)


def event_tables(findings: Findings) -> dict[str, Table]:
    """Every exit, intervention, status change and gap, by title."""
    kind = findings.log.safe.kind if findings.log.safe else "accel"
    gaps = sorted((*gap, role) for role, each in findings.timings.items() for gap in each.gaps)
    return {
        "Exits": Table(
            ("from", "until", "wall", "deepest"),
            [
                (_s(each.start), _s(each.end), each.wall, f"{each.depth:.3g} {unit_of(each.wall)}")
                for each in findings.exits
            ],
        ),
        "Interventions": Table(
            ("from", "until", "reason", "wall", "least clearance", "largest change"),
            [_intervention_row(each, kind) for each in findings.interventions],
        ),
        "Status changes": Table(
            ("at", "status", "reason"),
            [(_s(time), status.value, reason) for time, status, reason in findings.log.statuses],
        ),
        "Gaps": Table(
            ("from", "length", "stream"),
            [(_s(start), f"{length:.3f} s", role) for start, length, role in gaps],
        ),
    }


def as_text(findings: Findings) -> str:
    """The summary for the terminal."""
    opening = (verdict(findings), activity(findings), extremes(findings))
    blocks = ["\n".join([how_read(findings.log.reading), *opening])]
    blocks += [
        _aligned(each) for each in (wall_table(findings), stream_table(findings)) if each.rows
    ]
    if seconds := _seconds_in_status(findings):
        spent = ", ".join(f"{status} {time:.1f} s" for status, time in seconds.items())
        blocks.append(f"Status over {findings.log.states.time[-1]:.1f} s: {spent}.")
    first_causes = Counter(each.reason.partition("; then ")[0] for each in findings.interventions)
    if reasons := first_causes.most_common(_REASONS):
        lines = [f"  {_times(count)}: {' '.join(reason.split())}" for reason, count in reasons]
        blocks.append("\n".join(["The commonest reasons to intervene:", *lines]))
    return "\n\n".join(blocks)


def _seconds_in_status(findings: Findings) -> dict[str, float]:
    statuses = findings.log.statuses
    ends = [change.time for change in statuses[1:]] + [float(findings.log.states.time[-1])]
    seconds: dict[str, float] = {}
    for (start, status, _), end in zip(statuses, ends, strict=False):
        seconds[status.value] = seconds.get(status.value, 0.0) + max(end - max(start, 0.0), 0.0)
    return seconds


def _intervention_row(each: Intervention, kind: str) -> tuple[str, ...]:
    change = ", ".join(
        f"{part} {value:+.3g} {PART_UNITS[part[0]]}"
        for part, value in zip(COMMAND_PARTS[kind], each.change or (), strict=False)
        if abs(value) > 1e-6
    )
    clearance = f"{each.clearance:.3f} {unit_of(each.wall)}" if each.wall else ""
    return _s(each.start), _s(each.end), each.reason, each.wall or "", clearance, change


def _aligned(table: Table) -> str:
    rows = [table.header, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _s(time: float) -> str:
    return f"{time:.2f} s"


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count} times"
