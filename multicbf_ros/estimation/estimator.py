"""From readings to an estimate of the position, or to a doubt with its cause.

A Kalman filter predicts from the commands sent and the measured tilt. A sample that is further off
than its uncertainty and the vehicle's limits allow is not used, but starts a rival track. A rival
that stays consistent takes over: soon if it moves as the vehicle did, and otherwise only late.
"""

from dataclasses import replace
from math import dist, hypot, inf, sqrt

from multicbf_ros.estimation.estimate import (
    ADRIFT,
    ASTRAY,
    FOLLOWING,
    IGNORING,
    PATIENCE,
    STANDING,
    Doubt,
    Estimate,
    Stance,
)
from multicbf_ros.estimation.faults import Fault, FaultLog
from multicbf_ros.estimation.kalman import GATE, Track, begun, drive_between, updated
from multicbf_ros.estimation.position import BRIEF, CONFIRMED, POSITION, explains
from multicbf_ros.estimation.response.history import Response
from multicbf_ros.estimation.rival import Rival, rival_of
from multicbf_ros.estimation.source.intake import Reading
from multicbf_ros.estimation.source.rates import RateFaults, RateJudge
from multicbf_ros.estimation.source.repeats import Repeats
from multicbf_ros.estimation.source.tilt import Tilt
from multicbf_ros.quadrotor.model import Vehicle
from multicbf_ros.quadrotor.motion import ZERO
from multicbf_ros.quadrotor.signals import Vector, Vector3

RATE_FAULTS = RateFaults(Fault.WILD_VELOCITY, Fault.UNFILLED_VELOCITY, Fault.TWIST_MISMATCH)
UNKNOWN_EFFORT = 25.0  # (m/s²)², while something other than the commands flies the vehicle
WILD_STEP = 15.0  # m/s from one state to the next, which even the paper's filter is spared
TELLING_CLIMB = 0.5  # m/s
ELSEWHERE = 0.25  # m
NOISIEST = 9.0 * POSITION.noisiest**2  # m²


class Estimator:
    """With `as_measured`, for the paper's filter, any sample that is alive is believed at once."""

    def __init__(self, faults: FaultLog, vehicle: Vehicle, timeout: float, as_measured: bool):
        self._faults, self._timeout, self._as_measured = faults, timeout, as_measured
        # A load can be as heavy as the thrust can lift.
        spare = min(vehicle.max_thrust / vehicle.mass, 10.0 * vehicle.gravity) - vehicle.gravity
        self._nature = POSITION._replace(largest_force=max(POSITION.largest_force, spare))
        self.begin()

    def begin(self) -> None:
        """Forget the vehicle and its source."""
        self._track: Track | None = None
        self._estimate: Estimate | None = None
        self._rival: Rival | None = None
        self._before_burst: tuple[Track | None, Rival | None] = (None, None)
        self._rates = RateJudge(self._faults, self._nature, RATE_FAULTS)
        self._repeats, self._tilt = Repeats(), Tilt(self._faults, POSITION.bandwidth)
        self._lowest_climb, self._climbed = inf, False  # m/s, as commanded
        self._measured_rate: Vector3 | None = None  # m/s, of the last believed sample
        self._lost_twist = False  # whether the velocities so far have just proved false
        self._refused = 0  # samples since the last one that was believed
        self._cause = Fault.STRAY_STATE  # of the last refusal
        self._stance = ADRIFT
        self._load = 0.0  # m/s²: the vertical disturbance, as last learned under command

    def is_elsewhere(self, position: Vector) -> bool:
        """Whether a position, in m, lies far from the last that was believed."""
        return self._track is not None and dist(position, self._track.value) > ELSEWHERE

    def realign(self, response: Response) -> Estimate:
        """The last estimate again, with a new model's `response` at its time."""
        assert self._track and self._estimate
        force = (0.0, 0.0, self._load)
        self._track = replace(
            self._track, response=response, force=force, rate_bend=None, bend=None
        )
        self._rival, self._before_burst = None, (self._track, None)
        self._tilt.forget()
        return replace(
            self._estimate, response=response, force=force, mismatch=ZERO, disturbance=force
        )

    def update(
        self, reading: Reading, response: Response, stance: Stance, may_land: bool
    ) -> Estimate | Doubt:
        """`response` is that of the commands at the reading's time."""
        if not reading.same_burst:  # so the sample before is final
            if self._measured_rate and self._track:
                self._review_twist(self._track, self._measured_rate)
            self._before_burst = (self._track, self._rival)
        track, rival = self._before_burst
        if track is None or (track.samples == 0 and reading.time - track.time < 1e-3):
            self._repeats.is_stale(reading, None, may_land)
            noise = self._nature.noisiest**2
            first = begun(reading.time, response, reading.position, reading.velocity, noise)
            return self._believe(first, reading, stance)
        if rival and reading.time - rival.track.time > self._timeout:
            rival = None
        if stance is not self._stance:
            track = self._change_stance(track, stance)

        stale = self._repeats.is_stale(reading, track, may_land)
        if reading.position == ZERO and self._is_placeholder(track, rival):
            return self._refuse(Fault.PLACEHOLDER_STATE, True)
        if stale:  # one or two repeats are a source that is slower than its driver
            return self._refuse(
                Fault.FROZEN_STATE, self._refused > 1, attitude_is_good=rival is None
            )

        if self._repeats.lacks_height and self._has_climbed(response):
            return self._refuse(Fault.UNFILLED_HEIGHT, True, attitude_is_good=True)

        new = self._follow(track, reading, response, stance, judged=True)
        dt = reading.time - track.time
        # After a doubt the prediction admits almost anything, so one sample proves nothing.
        credible = explains(track, new) and not (self._refused and dt > self._timeout)
        if credible and not (rival and rival.is_nearer(new)):
            if dt > self._timeout:
                # What happened in the gap is no force that acts now.
                new = replace(new, rate=new.seen_rate or new.rate, force=track.force)
            if new.noise > NOISIEST:
                self._track = new
                return self._refuse(Fault.NOISY_STATE, True, detail=f"by {sqrt(new.noise):.2g} m")
            return self._believe(new, reading, stance)
        return self._challenge(track, new, rival, reading, stance)

    def _review_twist(self, track: Track, velocity: Vector3) -> None:
        reviewed, self._measured_rate = self._rates.review(track, velocity), None
        if reviewed is not track and not self._as_measured:
            self._track, self._lost_twist = reviewed, True

    def _follow(
        self, track: Track, reading: Reading, response: Response, stance: Stance, judged: bool
    ) -> Track:
        dt = reading.time - track.time
        ax, ay, az = response.accel
        effort = ax * ax + ay * ay + az * az
        if stance is STANDING:
            drive = (ZERO, ZERO)
            effort = effort if az > 0.0 else 0.0
        else:
            (gx, gy, gz), (mx, my, mz) = drive_between(track.response, response, dt)
            x, y = self._tilt.excess(reading.orientation, response)
            span = dt if dt < BRIEF else BRIEF
            half = 0.5 * span * span
            drive = (gx + x * span, gy + y * span, gz), (mx + x * half, my + y * half, mz)
            if stance is not FOLLOWING:
                effort += UNKNOWN_EFFORT
        position, velocity = reading.position, reading.velocity
        if self._as_measured and velocity and velocity != ZERO:
            if dist(velocity, track.rate) > WILD_STEP and track.seen_rate:
                self._faults.note(Fault.WILD_VELOCITY)
                velocity = None
        elif velocity and judged:
            track, velocity = self._rates.admit(track, dt, drive[0], position, velocity)
        else:
            velocity = self._unjudged(velocity)
        return updated(
            track, self._nature, reading.time, response, drive, position, velocity, effort
        )

    def _has_climbed(self, response: Response) -> bool:
        """Whether the commands have asked for a climb that any vehicle would show."""
        self._lowest_climb = min(self._lowest_climb, response.gained[2])
        self._climbed = self._climbed or response.gained[2] > self._lowest_climb + TELLING_CLIMB
        return self._climbed

    def _is_placeholder(self, track: Track, rival: Rival | None) -> bool:
        """Only a vehicle that was at the origin a moment ago can be exactly there."""
        if track.seen == ZERO:
            return rival is not None
        reach = self._nature.slack + hypot(*track.rate) * track.interval
        return hypot(*track.value) > reach

    def _challenge(
        self, track: Track, new: Track, rival: Rival | None, reading: Reading, stance: Stance
    ) -> Estimate | Doubt:
        """Give a sample that `track` does not explain to the rival, or to a new one."""
        time, response = new.time, new.response
        lasts = time - track.time > self._timeout
        if rival:
            rivals = self._follow(rival.track, reading, response, stance, judged=False)
            if explains(rival.track, rivals):
                self._rival = rival = replace(rival, track=rivals)
                alike = rival.moves_alike(self._timeout)
                harmless = alike or stance is STANDING or not self._repeats.ever_moved
                if time - rival.born < (CONFIRMED if harmless else PATIENCE):
                    return self._await(rival, lasts, attitude_is_good=alike)
                if not harmless:
                    self._faults.note(Fault.ESTIMATOR_RESET)
                return self._believe(rivals, reading, stance, rival.jump if harmless else ZERO)
            # Two in a row that fit nothing, yet scatter about the prediction: the noise has grown.
            scatter = max(hypot(*new.miss), hypot(*rival.jump), hypot(*rivals.miss))
            if scatter < GATE * POSITION.noisiest and rival.track.samples == 0:
                noisier = replace(track, noise=max(track.noise, scatter * scatter / GATE))
                new = self._follow(noisier, reading, response, stance, judged=False)
                return self._believe(new, reading, stance)

        born = rival_of(track, new, self._unjudged(reading.velocity), stance is not STANDING)
        if not (rival or born.jump is ZERO or reading.same_burst):
            self._faults.note(Fault.POSITION_JUMP)
        if self._as_measured:
            return self._believe(born.track, reading, stance, new.miss)
        self._rival = born
        return self._await(born, lasts)

    def _await(self, rival: Rival, lasts: bool, attitude_is_good: bool = False) -> Doubt:
        """A doubt until the rival is confirmed. The old one, if the vehicle could be there."""
        if rival.jump is ZERO:
            return self._refuse(self._cause, False, attitude_is_good)
        return self._refuse(Fault.STRAY_STATE, lasts, attitude_is_good)

    def _unjudged(self, velocity: Vector3 | None) -> Vector3 | None:
        """A velocity with no track to judge it by, unless the source's are known to be bad."""
        return None if self._rates.discredited or velocity == ZERO else velocity

    def _refuse(
        self, cause: Fault, notable: bool, attitude_is_good: bool = False, detail: str = ""
    ) -> Doubt:
        """A doubt, which is counted and warned of if it is `notable`."""
        self._refused, self._cause = self._refused + 1, cause
        if notable:
            self._faults.note(cause, detail)
        return Doubt(cause, attitude_is_good)

    def _change_stance(self, track: Track, stance: Stance) -> Track:
        """What the ground or another pilot did to the vehicle is no force to go on with."""
        if STANDING in (stance, self._stance):
            self._load = 0.0
            self._tilt.forget()
            return replace(track, force=ZERO)
        if stance is IGNORING:
            self._load = 0.0
            return track
        return replace(track, force=(*track.force[:2], self._load))

    def _believe(
        self, track: Track, reading: Reading, stance: Stance, jump: Vector3 | None = None
    ) -> Estimate:
        if jump:
            self._rates.restart()
        self._measured_rate = None if jump else reading.velocity
        jump, self._lost_twist = jump or (ZERO if self._lost_twist else None), False
        self._track, self._rival, self._refused, self._stance = track, None, 0, stance
        force = fx, fy, fz = track.force
        if stance is STANDING:
            force = mismatch = disturbance = ZERO
        else:
            mismatch = mx, my, _ = self._tilt.settle(track, reading.orientation)
            if stance is FOLLOWING:
                self._load = fz
            elif stance is ASTRAY:  # a load may shrink, but the commands may not wind it up
                self._load = _shown_by_both(self._load, fz - self._load)
            disturbance = (_shown_by_both(fx, mx), _shown_by_both(fy, my), self._load)
        position, velocity = track.value, track.rate
        if self._as_measured:
            position, velocity = reading.position, track.seen_rate or velocity
        variances = track.covariance
        self._estimate = Estimate(
            track.time,
            track.response,
            position,
            velocity,
            force,
            mismatch,
            disturbance,
            self._tilt.slope,
            variances[0],
            variances[3],
            track.noise,
            track.seen_rate is not None,
            reading.deviation,
            jump,
        )
        return self._estimate


def _shown_by_both(force: float, mismatch: float) -> float:
    """A sideways force, as far as the tilt and the commands both show it.

    That leaves out wind that an autopilot cancels by itself, and commands that nobody follows.
    """
    unexplained = force + mismatch
    if unexplained * force <= 0.0:
        return 0.0
    return unexplained if mismatch * force < 0.0 else force
