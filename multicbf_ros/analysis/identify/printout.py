"""An estimate as YAML that the parameter file accepts, and as JSON."""

import math
from typing import Any

from multicbf_ros.analysis.identify.response import Response
from multicbf_ros.analysis.identify.result import Estimate

_UNITS = {
    "mass": "kg",
    "delay": "s",
    "attitude_lag": "s",
    "rate_lag": "s",
    "velocity_lag": "s",
    "thrust_lag": "s",
    "max_jerk": "m/s³",
}


def parameters(estimate: Estimate) -> dict[str, float]:
    """The `vehicle` parameters that the flight shows, rounded to what it can show."""
    values = {name: getattr(estimate, name) for name in _UNITS}
    return {
        name: float(f"{value:.3g}") if name in ("mass", "max_jerk") else round(value, 3)
        for name, value in values.items()
        if value is not None and math.isfinite(value)
    }


def as_yaml(estimate: Estimate) -> str:
    """All that is not a parameter is a comment, so the whole text can be pasted."""
    source = " ".join(estimate.source.split())
    lines = [f"# Fitted to {estimate.seconds:.0f} s of flight under {source}."]
    if estimate.saturated:
        lines.append(
            f"# Left out: {estimate.saturated:.1f} s in and after saturation of the rotors."
        )
    lines += [
        f"# {name}: {_grade(fit)} fit, explains {fit.explained:.1%} of the motion; "
        f"delay + lag = {fit.total:.3f} ± {fit.margins.total:.3f} s"
        for name, fit in estimate.fits.items()
    ]
    lines += ["# Merge into the parameter file, under ros__parameters:", "vehicle:"]
    lines += [
        f"  {name}: {value}  # {_UNITS[name]}, {_span(estimate, name)}"
        for name, value in parameters(estimate).items()
    ]
    return "\n".join(lines + [f"  # {remark}" for remark in _remarks(estimate)])


def as_json(estimate: Estimate) -> dict[str, Any]:
    """The stored format of `--json`; `docs/logs.md` describes it."""
    return {
        "vehicle": parameters(estimate),
        "thrust_bias": estimate.thrust_bias,
        "intervals": {name: list(ends) for name, ends in estimate.intervals.items()},
        "commands": estimate.source,
        "seconds": estimate.seconds,
        "saturated_seconds": estimate.saturated,
        "fits": {
            name: {
                "quality": _grade(fit),
                "explained": fit.explained,
                "delay_plus_lag": fit.total,
                "standard_error": fit.error,
                "margin": fit.margins.total,
            }
            for name, fit in estimate.fits.items()
        },
    }


def _span(estimate: Estimate, name: str) -> str:
    """Rounded outward, so that the interval that is shown holds the one that was found."""
    low, high = estimate.intervals[name]
    digits = 3 if _UNITS[name] == "s" else 2 - math.floor(math.log10(high))
    low, high = math.floor(low * 10**digits) / 10**digits, math.ceil(high * 10**digits) / 10**digits
    return f"{low:g} to {high:g}"


def _remarks(estimate: Estimate) -> list[str]:
    remarks = []
    if estimate.thrust_lag is None:
        remarks.append("thrust_lag: this flight does not show it; keep your value")
    if estimate.rate_lag is None and estimate.attitude_lag is not None:
        remarks.append("rate_lag: this flight does not show it; keep yours, or leave it out")
    if estimate.attitude_lag is None:
        remarks.append("attitude_lag, max_jerk: these commands pass no attitude loop; keep yours")
    elif estimate.max_jerk == math.inf:
        remarks.append("max_jerk: this flight met no limit; keep one that your autopilot sets")
    else:
        remarks.append("max_jerk: if the autopilot's own setting is lower, declare that instead")
    if estimate.thrust_bias is not None:
        cure = (
            "the mass above includes it" if estimate.mass else "the filter estimates it in flight"
        )
        span = "{:+.0%} to {:+.0%}".format(*estimate.intervals["thrust_bias"])
        remarks.append(f"thrust bias: {estimate.thrust_bias:+.1%} in a hover, {span}; {cure}")
    elif estimate.mass:
        remarks.append("thrust bias: the mass above includes it; --config gives it as a figure")
    return remarks


def _grade(fit: Response) -> str:
    return "good" if fit.explained > 0.95 else "fair" if fit.explained > 0.8 else "poor"
