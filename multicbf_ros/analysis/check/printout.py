"""A verdict in plain words, and as JSON."""

import math
import textwrap
from typing import Any

from multicbf_ros.analysis.check.remedies import Remedy
from multicbf_ros.analysis.check.room import room_json, room_rows
from multicbf_ros.analysis.check.tolerance import Tolerance
from multicbf_ros.analysis.check.trials import EVERYDAY_MASS_ERROR, EVERYDAY_WIND, FAR_OUTSIDE
from multicbf_ros.analysis.check.verdict import AxisUse, Verdict
from multicbf_ros.cage.box import Bounds
from multicbf_ros.flight.config.parameters import ANGLE_AXES, show

_WIDTH = 100
_NO_REMEDY = (
    "No change that was tried held. Give the vehicle more thrust, less delay and less lag, "
    "or raise the margin in a larger box, and check again."
)


def as_text(verdict: Verdict) -> str:
    """The whole report, with the verdict last."""
    config = verdict.config
    setup = (
        f"The file is valid: {config.mode.replace('_', ' ')}, {config.barrier} barrier, "
        f"{config.input} in, {config.output} out."
    )
    header = ("axis", "walls", "usable box", "top speed", "stopping distance", "planned braking")
    flights = (
        f"Hostile pilots, at {verdict.rate:g} Hz with noise, extra delay, gusts up to "
        f"{EVERYDAY_WIND:g} m/s and the mass off by {EVERYDAY_MASS_ERROR:.0%}:"
    )
    paragraphs = [
        setup,
        _table([*room_rows(config)]),
        _table([header, *(_axis_row(*item) for item in verdict.axes.items())]),
        f"{flights}\n{_table(_flight_rows(verdict))}",
        "\n".join(_wrapped(f"Note: {note}") for note in verdict.notes),
        _holds(verdict) if verdict.holds else _finding(verdict),
    ]
    return "\n\n".join(filter(None, paragraphs))


def as_json(verdict: Verdict) -> dict[str, Any]:
    """The same facts in SI units. What is open, unlimited or unknown is null."""
    config = verdict.config
    return {
        "verdict": "holds" if verdict.holds else "left",
        **{name: getattr(config, name) for name in ("mode", "barrier", "input", "output")},
        "rate": verdict.rate,
        "axes": {
            axis: {
                "unit": use.unit,
                "walls": _json_bounds(use.walls),
                "usable": _json_bounds(use.usable),
                "top_speed": _number(use.top_speed),
                "stopping_distance": _number(use.stopping_distance),
                "planned_braking": _number(use.braking),
            }
            for axis, use in verdict.axes.items()
        },
        **room_json(config),
        "flights": [
            {
                "pilot": outcome.trial.pilot,
                "held": outcome.held,
                "clearance": {wall: _number(gap) for wall, gap in outcome.clearance.items()},
            }
            for outcome in verdict.outcomes
        ],
        "tolerates": {
            key: verdict.tolerances[name]._asdict() if verdict.tolerances else None
            for name, key in (("wind", "wind"), ("heavier", "mass_over"), ("lighter", "mass_under"))
        },
        "remedies": [remedy._asdict() for remedy in verdict.remedies],
        "notes": verdict.notes,
    }


def _axis_row(axis: str, use: AxisUse) -> tuple[str, ...]:
    unit = use.unit
    figures = ((use.top_speed, "/s"), (use.stopping_distance, ""), (use.braking, "/s²"))
    shown = [f"{value:.2f} {unit}{per}" if math.isfinite(value) else "-" for value, per in figures]
    return axis, _range(use.walls, unit), _range(use.usable, unit), *shown


def _range(bounds: Bounds, unit: str) -> str:
    low, high = (show(round(bound, 4)) for bound in bounds)
    if bounds == Bounds():
        return "the fence"
    if math.isinf(bounds.min):
        return f"up to {high} {unit}"
    return f"from {low} {unit}" if math.isinf(bounds.max) else f"{low} to {high} {unit}"


def _flight_rows(verdict: Verdict) -> list[tuple[str, ...]]:
    nearest = sorted(verdict.outcomes, key=lambda outcome: -outcome.nearest[1])
    by_pilot = {it.trial.pilot: it for it in [*verdict.outcomes, *nearest]}
    return [(pilot, _clearance(*outcome.nearest)) for pilot, outcome in by_pilot.items()]


def _clearance(wall: str, gap: float) -> str:
    unit = "rad" if wall.partition(".")[0] in ANGLE_AXES else "m"
    if gap < -FAR_OUTSIDE:
        return f"more than {FAR_OUTSIDE:g} {unit} beyond {wall}"
    return f"{abs(gap):.3f} {unit} {'beyond' if gap < 0 else 'inside'} {wall}"


def _holds(verdict: Verdict) -> str:
    wind, heavier, lighter = (verdict.tolerances[it] for it in ("wind", "heavier", "lighter"))
    rows = [
        _tolerance_row("wind, in gusts of", wind, 1, " m/s"),
        _tolerance_row("mass above the declared by", heavier, 100, "%"),
        _tolerance_row("mass below the declared by", lighter, 100, "%"),
    ]
    heading = "It tolerates, each raised alone (a real airframe takes less, so count on half):"
    return f"{heading}\n{_table(rows)}\n\nVerdict: the cage holds in simulation."


def _tolerance_row(what: str, tolerance: Tolerance, scale: float, unit: str) -> tuple[str, ...]:
    held, left = tolerance
    beyond = "the most that was tried" if left is None else f"fails at {scale * left:g}{unit}"
    return what, f"{scale * held:g}{unit}", f"({beyond})"


def _finding(verdict: Verdict) -> str:
    worst = min(verdict.outcomes, key=lambda outcome: outcome.nearest[1])
    lines = [f"Verdict: the cage cannot be held. The vehicle went {_clearance(*worst.nearest)}."]
    if not verdict.remedies:
        return "\n".join([*lines, _wrapped(_NO_REMEDY)])
    if verdict.remedies[0].confirmed:
        lines.append("What to change; each line held by itself against the same pilots:")
    else:
        lines.append(
            "What to change first; there was no time to fly it, so check again afterwards:"
        )
    lines += [_wrapped(f"  - {_remedy(remedy)}", "    ") for remedy in verdict.remedies]
    changed = {name for remedy in verdict.remedies for name in remedy.changes}
    if any(name.startswith("vehicle.") for name in changed - {"vehicle.max_tilt"}):
        lines.append(
            "Thrust, jerk, lags and delay must change on the vehicle, not just in the file."
        )
    return "\n".join(lines)


def _remedy(remedy: Remedy) -> str:
    parts = [f"{name}: {value}" for name, value in remedy.changes.items()]
    return ", ".join(parts + ([f"send states at {remedy.rate:g} Hz"] if remedy.rate else []))


def _table(rows: list[tuple[str, ...]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(f"  {'   '.join(map(str.ljust, row, widths))}".rstrip() for row in rows)


def _wrapped(text: str, indent: str = "  ") -> str:
    return textwrap.fill(text, _WIDTH, subsequent_indent=indent)


def _json_bounds(bounds: Bounds) -> dict[str, float | None]:
    return {"min": _number(bounds.min), "max": _number(bounds.max)}


def _number(value: float) -> float | None:
    return round(value, 6) if math.isfinite(value) else None
