"""The attitude and the body rates: as measured, or estimated where a command depends on them."""

from dataclasses import replace
from math import dist, hypot, inf

from multicbf_ros.estimation.ahead import UPRIGHT
from multicbf_ros.estimation.estimate import PATIENCE, Attitude
from multicbf_ros.estimation.faults import Fault, FaultLog
from multicbf_ros.estimation.kalman import Nature, Track, begun, drive_between, updated
from multicbf_ros.estimation.position import CONFIRMED
from multicbf_ros.estimation.response.history import Response
from multicbf_ros.estimation.source.intake import Reading
from multicbf_ros.estimation.source.rates import RateFaults, RateJudge
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.rotations import turn_between, turned
from multicbf_ros.quadrotor.signals import Quaternion

ROTATION = Nature(
    wander=0.3,
    bandwidth=2.5,  # each outlet sets its own
    largest_force=40.0,
    hardest=500.0,
    slack=0.25,
    rate_slack=1.0,
    noisiest=0.01,
    creep=1e-4,
)
RATE_FAULTS = RateFaults(Fault.WILD_RATE, Fault.UNFILLED_RATES, Fault.RATE_MISMATCH)
LEVEL: Quaternion = (0.0, 0.0, 0.0, 1.0)
STILL = Response(0.0, ZERO, ZERO, ZERO, 1.0, 1.0)  # where the filter sets no moments
RATE_STEP = 25.0  # rad/s from one state to the next
UNKNOWN_EFFORT = 2500.0  # (rad/s²)², while the filter's moments are not what turns the vehicle
TELLING_TURN = 0.05  # rad that the rates have turned, and the orientation has not


class MeasuredAttitude:
    """For commands that leave the attitude to an autopilot: it is only checked, and reported."""

    def __init__(self, faults: FaultLog) -> None:
        self._faults = faults
        self.begin()

    def begin(self) -> None:
        """Forget the vehicle."""
        self._attitude: Attitude | None = None
        self._rates_have_moved = False

    def realign(self, response: Response | None) -> Attitude:
        """The last attitude again, since it rests on no model."""
        assert self._attitude
        return self._attitude

    def update(
        self, reading: Reading, response: Response | None, steered: bool, may_touch: bool
    ) -> Attitude:
        """The reading's attitude; level where it has none."""
        orientation, rates, last = reading.orientation or LEVEL, reading.rates, self._attitude
        if last and rates:
            if dist(rates, last.rates) > RATE_STEP:
                self._faults.note(Fault.WILD_RATE)
            if not self._rates_have_moved:
                self._rates_have_moved = rates != ZERO
                if rates == ZERO and hypot(*turn_between(last.orientation, orientation)) > 0.02:
                    self._faults.note(Fault.UNFILLED_RATES)  # once, since nothing needs them
                    self._rates_have_moved = True
        self._attitude = Attitude(
            reading.time, None, orientation, rates or ZERO, ZERO, reading.time
        )
        return self._attitude


class AttitudeEstimator:
    """The position's Kalman filter, on the turn about the body's axes since the first sample.

    `bandwidth` is that of a stray moment, in rad/s. `as_measured` is for the paper's filter.
    """

    def __init__(self, faults: FaultLog, bandwidth: float, as_measured: bool) -> None:
        self._faults, self._as_measured = faults, as_measured
        self._nature = ROTATION._replace(bandwidth=bandwidth)
        self.begin()

    def begin(self) -> None:
        """Forget the vehicle."""
        self._latest: tuple[Track, Quaternion] | None = None
        self._before_burst: tuple[Track, Quaternion] | None = None
        self._rates = RateJudge(self._faults, self._nature, RATE_FAULTS)
        self._reading: Reading | None = None  # the one before
        self._refused_since: float | None = None  # s
        self._steered = False
        self._heard_at = -inf  # s

    def realign(self, response: Response | None) -> Attitude:
        """The last attitude again, with a new model's `response` at its time."""
        assert self._latest
        track, orientation = self._latest
        track = replace(track, response=response or STILL, force=ZERO)
        self._before_burst = self._latest = (track, orientation)
        return Attitude(track.time, track.response, orientation, track.rate, ZERO, self._heard_at)

    def update(
        self, reading: Reading, response: Response | None, steered: bool, may_touch: bool
    ) -> Attitude:
        """`steered`: the filter's moments turn the vehicle. `may_touch`: so may the ground."""
        steered, response = steered and response is not None, response or STILL
        before, self._reading = self._reading, reading
        if not reading.same_burst:
            self._before_burst = self._latest
        base = self._before_burst
        if not (base and before and 1e-4 < reading.time - base[0].time < 1.0):
            return self._restart(reading, response)
        track, orientation = base
        if steered != self._steered:
            track, self._steered = replace(track, force=ZERO), steered

        dt, rates, measured = reading.time - track.time, reading.rates, reading.orientation
        rests = may_touch and reading.position == before.position  # as on the ground, with no noise
        repeated = measured == before.orientation and not (rests or self._as_measured)
        if not (repeated and rates == before.rates):
            self._heard_at = reading.time
        if repeated and (steered or rates != before.rates):
            # At rest the model agrees with it. Otherwise it is old, or was never filled in.
            is_level = measured is not None and measured[:2] == (0.0, 0.0)
            if is_level and hypot(*turn_between(orientation, measured or LEVEL)) > TELLING_TURN:
                self._faults.note(Fault.UNFILLED_ORIENTATION)
            measured, rates = None, None if rates == before.rates else rates
        drive = drive_between(track.response, response, dt) if steered else (ZERO, ZERO)
        effort = hypot(*response.accel) ** 2 if steered else UNKNOWN_EFFORT
        value = None
        if measured:
            (x, y, z), (dx, dy, dz) = track.value, turn_between(orientation, measured)
            value = (x + dx, y + dy, z + dz)
        if rates and not self._as_measured:
            track, rates = self._rates.admit(track, dt, drive[0], value, rates)
        new = updated(track, self._nature, reading.time, response, drive, value, rates, effort)
        allowed = new.allowed + self._nature.slack + 0.5 * self._nature.hardest * dt * dt
        if measured and hypot(*new.miss) > allowed:
            if self._has_waited(reading, measured, rates is not None and not may_touch):
                return self._restart(reading, response)
            new = updated(track, self._nature, reading.time, response, drive, None, rates, effort)
            self._rates.restart()
        elif measured:
            self._refused_since = None
            if reading.rates:
                new = self._rates.review(new, reading.rates)
        else:
            self._rates.restart()
        return self._believe(new, track, orientation, reading)

    def _has_waited(self, reading: Reading, measured: Quaternion, by_rates: bool) -> bool:
        """Whether an attitude that has jumped is to be believed. Rates can bridge a long time."""
        if self._refused_since is None:
            self._refused_since = reading.time
            self._faults.note(Fault.ATTITUDE_JUMP)
            if 1.0 - 2.0 * (measured[0] ** 2 + measured[1] ** 2) < UPRIGHT:
                self._faults.note(Fault.EXCESSIVE_TILT)
        wait = PATIENCE if by_rates and self._steered else CONFIRMED
        return self._as_measured or reading.time - self._refused_since >= wait

    def _restart(self, reading: Reading, response: Response) -> Attitude:
        self._refused_since, self._heard_at = None, reading.time
        self._rates.restart()
        track = begun(reading.time, response, ZERO, reading.rates, self._nature.noisiest**2)
        return self._believe(track, track, reading.orientation or LEVEL, reading)

    def _believe(
        self, new: Track, old: Track, orientation: Quaternion, reading: Reading
    ) -> Attitude:
        (x, y, z), (ox, oy, oz) = new.value, old.value
        orientation, rates = turned(orientation, (x - ox, y - oy, z - oz)), new.rate
        if self._as_measured:
            orientation, rates = reading.orientation or orientation, reading.rates or rates
        self._latest = (new, orientation)
        force = new.force if self._steered else ZERO
        return Attitude(new.time, new.response, orientation, rates, force, self._heard_at)
