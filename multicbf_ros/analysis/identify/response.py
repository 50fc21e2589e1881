"""Fit a delay and a lag between a command and what the vehicle made of it.

The model is `gain exp(-delay s) / (1 + lag s + ringing (lag s)² (1 + rotor_lag s))`: a plain lag
without ringing, and with it a PD attitude loop whose kd/kp is `lag`. The sum `delay + lag` is the
response's mean lateness, which any motion shows; only sharp changes of the command tell the two
apart. So the sum and the delay's share of it are what is searched.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter

from multicbf_ros.analysis.identify.signals import STEP
from multicbf_ros.analysis.logs.model import Floats, Mask
from multicbf_ros.analysis.motion import smooth

LONGEST = 2.0  # s of delay and lag together
# The powers 0 to 3 of s STEP / 2 = (z - 1) / (z + 1), each times (z + 1)³.
_TUSTIN = np.array([[1, 3, 3, 1], [1, 1, -1, -1], [1, -1, -1, 1], [1, -3, 3, -1]])
_DRIFT = 0.35  # s: the time constant of the high-pass filter
_LIKENESS = 0.7  # the part of a residual that may look like a lag: half of its variance
ALIKE = math.hypot(1.0, _LIKENESS)  # times the best residual, for a fit within the margins
_UNKNOWN_ORDER = 0.05  # the share of a lag that passes for a delay if its loop has one more pole
_RESOLUTION = STEP / 2  # s
_BLOCK = 200  # rows whose errors are taken to be independent of the next block's


@dataclass(frozen=True)
class Channel:
    """Commands and responses on the grid, one column for each axis."""

    command: Floats
    response: Floats
    fitted: Mask
    blur: float  # s; applied to both sides, so that it adds no lag
    rings: bool = False  # whether the lag is a control loop's, and so of second order
    drifts: bool = False  # whether to drop what is slow from both sides: gusts, trim, integrators
    rotor_lag: float = 0.0  # s, inside that loop
    side_commands: Sequence[Floats] = field(default=())  # lagged like the command, own gains
    influences: Sequence[Floats] = field(default=())  # act at once, as drag does; own gains
    free: Mask | None = None  # the rows at which the rotors are not saturated; None for all


class Margins(NamedTuple):
    """How far each time may be off, either way, s."""

    total: float
    delay: float
    inner_lag: float


class Response(NamedTuple):
    """The best fit to a channel."""

    delay: float  # s
    lag: float  # s
    error: float  # s, standard error of delay + lag
    gain: float
    explained: float  # share of the response's variance, after the influences
    residual: float  # root mean square, in the response's unit
    inner_lag: float  # s: 1/kd of a loop that rings, which is the lag of its rate loop
    margins: Margins

    @property
    def total(self) -> float:
        """Delay plus lag, s."""
        return self.delay + self.lag


def respond(
    command: Floats, delay: float, lag: float, ringing: float = 0.0, rotor_lag: float = 0.0
) -> Floats:
    """The model's answer, at unit gain, starting from rest at the first command."""
    # Tustin's rule keeps the mean lateness exact, even for a lag shorter than the step.
    first = 2 * max(lag, 1e-5) / STEP
    second = ringing * first**2
    third = second * 2 * min(rotor_lag, 0.8 * lag) / STEP  # Slower rotors would be unstable.
    poles = np.array([1.0, first, second, third]) @ _TUSTIN
    lagged = lfilter(_TUSTIN[0], poles, command - command[0], axis=0)
    whole, part = divmod(delay / STEP, 1)
    padded = np.vstack([np.zeros((int(whole) + 1, command.shape[1])), lagged])
    shifted = (1 - part) * padded[1:] + part * padded[:-1]
    return np.asarray(shifted[: len(command)] + command[0])


def fit_response(channel: Channel, start: Response | None = None) -> Response:
    """Least squares that discounts outliers, such as a saturated rotor or a knock."""
    problem = _Problem(channel)
    ringing = [0.2] if channel.rings else []
    totals = [0.01, 0.03, 0.06, 0.1, 0.15, 0.25, 0.4, 0.7, 1.2]
    guesses = [np.array([total, 0.4, *ringing]) for total in totals]
    if start:
        guesses.append(np.array([start.total, start.delay / start.total, *ringing]))
    best = min(guesses, key=lambda guess: float(np.square(problem.errors(guess)).sum()))
    bounds = ([1e-4, 0.0, 0.0][: len(best)], [LONGEST, 1.0, 0.7][: len(best)])
    scale = [best[0], 1.0, 1.0][: len(best)]
    for refit in (False, True, True):
        if refit:
            problem.discount_outliers(best)
        solution = least_squares(
            problem.errors, best, bounds=bounds, x_scale=scale, ftol=1e-4, gtol=1e-14, max_nfev=25
        )
        best = solution.x
    gains, errors = problem.solve(best)
    variance = float(np.mean(np.square(errors)))
    error, margins = _uncertainty(solution.jac, solution.fun, problem.block, best)
    return Response(
        delay=float(best[0] * best[1]),
        lag=float(best[0] * (1 - best[1])),
        error=error,
        gain=float(gains[0]),
        explained=1 - variance / max(problem.variance_to_explain(), 1e-30),
        residual=math.sqrt(variance),
        inner_lag=float(best[0] * (1 - best[1]) * best[2]) if channel.rings else 0.0,
        margins=margins,
    )


class _Problem:
    """The gains enter linearly, so each trial of the times solves for them exactly."""

    def __init__(self, channel: Channel) -> None:
        width = channel.blur / STEP
        stride = max(1, int(width / 2))  # After the blur, closer rows tell nothing new.
        free = channel.free
        self._rows = np.flatnonzero(channel.fitted if free is None else channel.fitted & free)
        self._rows = self._rows[::stride]
        self._rotor_lag = channel.rotor_lag
        axes = channel.response.shape[1]
        self.block = _BLOCK * axes // stride

        def filtered(values: Floats) -> Floats:
            # Blanked first, or the filters would carry a saturated stretch into the rows after it.
            values = values if free is None else values * free[:, None]
            if channel.drifts:
                values = values - respond(values, 0.0, _DRIFT)
            return smooth(values, width)

        # Without blanks, filtering and lagging commute, and the commands are filtered only once.
        self._after = filtered if free is not None else np.asarray
        self._commands = [
            each if free is not None else filtered(each)
            for each in (channel.command, *channel.side_commands)
        ]
        self._response = filtered(channel.response)[self._rows].ravel()
        offsets = np.tile(np.eye(axes), (len(self._rows), 1))
        blanks = [] if free is None else [np.tile(each, (len(free), 1)) for each in np.eye(axes)]
        influences = [filtered(each)[self._rows].ravel() for each in (*channel.influences, *blanks)]
        self._fixed = np.column_stack([*influences, offsets])
        self._weights = np.ones(len(self._response))

    def solve(self, times: Floats) -> tuple[Floats, Floats]:
        """The gains, and the errors that they leave."""
        total, share, *rest = times
        loop = (rest[0], self._rotor_lag) if rest else ()
        lagged = [
            self._after(respond(each, total * share, total * (1 - share), *loop))[
                self._rows
            ].ravel()
            for each in self._commands
        ]
        return self._regress(np.column_stack([*lagged, self._fixed]))

    def errors(self, times: Floats) -> Floats:
        return self._weights * self.solve(times)[1]

    def discount_outliers(self, times: Floats) -> None:
        errors = self.solve(times)[1]
        # Not the median: in a flight of steps, most rows are quiet and say nothing of the lag.
        scale = 2 * float(np.percentile(np.abs(errors), 90)) + 1e-12
        self._weights = 1 / np.sqrt(1 + np.square(errors / scale))

    def variance_to_explain(self) -> float:
        return float(np.mean(np.square(self._regress(self._fixed)[1])))

    def _regress(self, terms: Floats) -> tuple[Floats, Floats]:
        weighted = terms.T * np.square(self._weights)
        gains = np.linalg.lstsq(weighted @ terms, weighted @ self._response, rcond=1e-13)[0]
        return gains, self._response - terms @ gains


def _uncertainty(
    jacobian: Floats, errors: Floats, block: int, times: Floats
) -> tuple[float, Margins]:
    """The standard error of delay + lag, and the margins.

    The standard error is the sandwich formula's, as neighbouring errors are not independent. It
    covers noise. But what the fit leaves unexplained is mostly the model's fault, and part of
    that may look like a lag. So a margin also takes in each value that would change the fitted
    motion by less than `_LIKENESS` of what is unexplained.
    """
    unexplained = _LIKENESS**2 * float(errors @ errors) + 1e-30
    # Smooth commands say nothing of the share and the ringing, but those have their bounds.
    bounds = np.diag([1 / LONGEST**2, 1.0, 2.0][: len(times)])
    inverse = np.linalg.inv(jacobian.T @ jacobian + unexplained * bounds)
    scores = np.add.reduceat(jacobian * errors[:, None], np.arange(0, len(errors), block))
    noise = inverse @ scores.T @ scores @ inverse
    spread = 4 * noise + unexplained * inverse
    total, share, ringing = [*times, 0.0][:3]
    slopes = np.array(
        [
            [1.0, 0.0, 0.0],
            [share, total, 0.0],
            [ringing * (1 - share), -ringing * total, total * (1 - share)],
        ]
    )[:, : len(times)]
    widths = np.sqrt(np.abs(np.einsum("ij,jk,ik->i", slopes, spread, slopes)))
    floors = (_RESOLUTION, math.hypot(_RESOLUTION, _UNKNOWN_ORDER * total), _RESOLUTION)
    return math.sqrt(abs(noise[0, 0])), Margins(*np.hypot(widths, floors).tolist())
