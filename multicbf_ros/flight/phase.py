"""Take-off and landing: whether the vehicle is on the ground, and whether the floor applies."""

from dataclasses import replace
from math import dist, hypot, inf, nan, sqrt
from typing import Any

from multicbf_ros.cage.cage import Floor
from multicbf_ros.estimation.estimate import Estimate
from multicbf_ros.flight.config import Config
from multicbf_ros.flight.ground_checks import TOO_FAR, distance_outside
from multicbf_ros.quadrotor.motion import ZERO

NEAR_GROUND = 0.25  # m from the ground, within which a vehicle at rest may be standing
BELOW_FLOOR = 0.02  # m that noise may put a vehicle under the height at which the floor holds it
REST_SPEED = 0.15  # m/s
MOVING_SPEED = 0.3  # m/s
ABSURD_SPEED = 3.0  # m/s; far outside at the start, this is noise in wrong units
IDLE_LIFT = 0.6  # share of gravity under which no vehicle stays up
SURE = 4.0  # deviations of the estimate, by which every distance and speed here grows

# Signs of having left the ground. They must last, so that one bad state starts no flight.
MOVED = 0.1  # m from where it stood, under thrust
# So far below it and so fast, in m and m/s, shows that nothing carried it.
SINKING, SINKING_ON_GROUND = (0.003, 0.08), (0.02, 0.15)
CREPT = 0.02  # m below it at any speed, under thrust
FLOWN = 0.05  # m above it, before the floor may take effect
SIGNS_LAST = 0.04  # s, after the first state that shows them
FIRST_LOOK = 0.3  # s of commands in which a start may yet prove to have been on the ground
IDLE_DRIFT_TIME = 0.2  # s in which the place where it stands follows an estimate that wanders
AVERAGING_TIME = 2.0  # s, the same under thrust

# Seconds at rest that make a touchdown, by how strong the other evidence is.
REST_WHEN_IDLE = 0.3
REST_NEAR_GROUND = 1.0
REST_UNDER_FLOOR = 2.0


class FlightPhase:
    """Keeps `floor` up to date."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self.floor = Floor()
        self.landing = False  # whether a landing is allowed
        self._deepest = inf  # m: the least height since then
        self._stand = ZERO  # m, world: where the vehicle last came to rest
        self._first_stand = nan  # m: the height that it took off from
        self._stood_in_force = False  # whether the floor should apply if it never stood there
        self._carried = False  # whether it has been moved with idle rotors
        self._unmoved_at_idle = False  # whether that is so since the run began
        self._first_look = 0.0  # s left
        self._leaving_for: float | None = None  # s
        self._rested_for = self._idled_for = 0.0  # s at rest, and of those with idle rotors

    def configure(self, config: Config) -> None:
        """Judge by a new cage from now on."""
        self._config = config

    def begin(self, estimate: Estimate) -> None:
        """Judge the first state of a run, which may be on the ground or in the air."""
        height = estimate.position[2]
        self._set(grounded=False, in_force=False)
        self._first_stand = nan
        self._stand = (0.0, 0.0, -inf)
        self._first_look = 0.0
        speed = hypot(*estimate.velocity)
        absurd = speed > ABSURD_SPEED and self._is_far_outside(estimate)
        if absurd or (speed < MOVING_SPEED and self._could_be_standing(height)):
            self._touch_down(estimate)
            self._first_stand = height
        elif not self.landing:
            # An estimator's first velocity may be nonsense, as Gazebo's is.
            self._first_look = FIRST_LOOK
            self._set(in_force=height > self._config.box.z.min or not self._config.robust)

    def note_idle_start(self, estimate: Estimate) -> None:
        """The run begins at idle, so a vehicle that does not fall stands, wherever it seems."""
        self._unmoved_at_idle = not self.floor.grounded
        if self._unmoved_at_idle and self._is_far_outside(estimate):
            self._touch_down(estimate)  # likelier in wrong units than falling, so no time is given

    def resume(self, estimate: Estimate) -> None:
        """Judge the first state after a hand-over, which may have ended in a landing."""
        self.note_gap()
        if self._near_ground(estimate.position[2]) and _is_slower(estimate, MOVING_SPEED):
            self._touch_down(estimate)

    def may_land(self, height: float) -> bool:
        """Whether something solid may be at this world z, in m."""
        return not self.floor.in_force or self._near_ground(height)

    def allow_landing(self, allow: bool) -> None:
        """Open the floor, or let it take effect again once the vehicle is above it."""
        self.landing = allow and not self.floor.grounded
        if self.landing and self.floor.descent_limit == inf:
            self.note_gap()
            self._deepest = inf
            self._stand = (0.0, 0.0, -inf)
        if self.landing:
            self._set(in_force=False, descent_limit=self._config.landing_speed)

    def note_gap(self) -> None:
        """Rest before now is no evidence of a touchdown."""
        self._rested_for = self._idled_for = 0.0

    def note_jump(self, estimate: Estimate) -> None:
        """A jump of the estimate is no take-off, and rest before it was somewhere else."""
        self.note_gap()
        if self.floor.grounded:
            self._stand = estimate.position
            self._stood_in_force = estimate.position[2] > self._config.box.z.min

    def update(self, estimate: Estimate, interval: float, lift: float | None) -> None:
        """Follow `interval` s. `lift` is the pilot's last, as a share of gravity, if one acts."""
        height = estimate.position[2]
        idle = lift is not None and lift < IDLE_LIFT
        if self._first_look > 0.0 and lift is not None:
            self._first_look -= interval
        if self._first_look > 0.0 and self._near_ground(height) and self._could_be_standing(height):
            if _is_slower(estimate, REST_SPEED):
                self._touch_down(estimate)
                self._first_stand = height
        elif self.floor.grounded:
            self._watch_for_take_off(estimate, interval, lift)
        elif _is_slower(estimate, REST_SPEED):
            self._rested_for += interval
            self._idled_for = self._idled_for + interval if idle else 0.0
            if self._rested_for >= self._rest_needed(estimate, lift is None):
                self._touch_down(estimate)
        else:
            self.note_gap()
            self._unmoved_at_idle = False
        if not (self.floor.in_force or self.floor.grounded):
            self._close_floor_if_flying(height)

    def _set(self, **changes: Any) -> None:
        self.floor = replace(self.floor, **changes)

    def _watch_for_take_off(self, estimate: Estimate, interval: float, lift: float | None) -> None:
        position, climb = estimate.position, estimate.velocity[2]
        idle = lift is not None and lift < IDLE_LIFT
        blur, unrest = (
            SURE * sqrt(it) for it in (estimate.position_variance, estimate.velocity_variance)
        )
        # Where the ground is known to be, an estimate that drifts down is likelier than a hover.
        on_ground = abs(self._stand[2] - self._config.ground_height) < NEAR_GROUND
        depth, speed = SINKING_ON_GROUND if on_ground else SINKING
        sunk, sinking = self._stand[2] - position[2] - blur, climb < -speed - unrest
        moved = dist(position, self._stand) > MOVED + blur
        if idle and (self._carried or (moved and sunk < 0.0) or climb > REST_SPEED + unrest):
            # No rotors lift a vehicle at idle, so it is in somebody's hand.
            self._carried, self._leaving_for = True, None
            self.note_jump(estimate)
        elif (sinking and sunk > depth) or (sunk > CREPT and not (idle or on_ground)):
            # Nothing sinks into the ground, so it was hovering. The floor cannot wait.
            if self._leaving_for is not None:
                self._set(grounded=False, in_force=self._stood_in_force)
                self._first_stand = nan
            self._leaving_for = 0.0
        elif moved:
            self._leaving_for = 0.0 if self._leaving_for is None else self._leaving_for + interval
            self._set(grounded=self._leaving_for < SIGNS_LAST)
        else:
            self._leaving_for = 0.0 if sinking else None
            # The place follows an estimate that wanders, and slowly the mean of a noisy one.
            if not sinking and (idle or blur > depth):
                share = interval / (interval + (IDLE_DRIFT_TIME if idle else AVERAGING_TIME))
                x, y, z = (a + share * (b - a) for a, b in zip(self._stand, position, strict=True))
                self._stand = (x, y, z)

    def _close_floor_if_flying(self, height: float) -> None:
        lowest, risen = self._config.box.z.min, height - self._stand[2]
        if self.landing:
            # A vehicle that came down and has climbed away again is on its next flight.
            self._deepest = deepest = min(self._deepest, height)
            came_down = deepest < lowest or self._near_ground(deepest)
            self.landing = not (came_down and height > max(lowest, deepest + NEAR_GROUND))
        elif risen < -FLOWN:
            self._first_stand = nan  # it was hovering, not standing
            self._set(in_force=self._stood_in_force)
        elif risen > FLOWN:
            self._set(in_force=height > lowest)
        if self.floor.in_force:
            self._set(descent_limit=inf)

    def _touch_down(self, estimate: Estimate) -> None:
        floor, height = self.floor, estimate.position[2]
        self._stood_in_force = height > self._config.box.z.min or (
            floor.in_force and not self._near_ground(height)
        )
        self.floor = Floor(grounded=True, in_force=False)
        self.landing = self._carried = self._unmoved_at_idle = False
        self._stand, self._leaving_for, self._first_look = estimate.position, None, 0.0
        self.note_gap()

    def _rest_needed(self, estimate: Estimate, uncommanded: bool) -> float:
        """How long a vehicle at this height must be at rest to count as landed, in s."""
        config, height = self._config, estimate.position[2]
        near_ground, idle = self._near_ground(height), self._idled_for >= REST_WHEN_IDLE
        if uncommanded and self._could_be_standing(height):
            return REST_WHEN_IDLE if near_ground else REST_UNDER_FLOOR
        if idle and (near_ground or self._unmoved_at_idle or not self.floor.in_force):
            return REST_WHEN_IDLE
        if not self.floor.in_force:
            return REST_NEAR_GROUND if near_ground and not self._may_hover_low else inf
        blur = SURE * sqrt(estimate.position_variance)
        if height < config.box.z.min + 0.5 * config.margin - BELOW_FLOOR - blur:
            # The floor lifts it and it does not move: someone else has put it down. The
            # exponential barrier, though, lets a heavy vehicle hover under its floor.
            if near_ground:
                return REST_NEAR_GROUND
            if config.robust:
                return REST_UNDER_FLOOR
        return inf

    @property
    def _may_hover_low(self) -> bool:
        """The filter's own velocity loop may: told to descend, it soon lets the thrust idle.

        An autopilot's loop never shows that, and for itself takes no harm from a false touchdown.
        """
        kind = self._config.input
        return kind == "position" or (kind == "velocity" and self._config.output != "velocity")

    def _near_ground(self, height: float) -> bool:
        return (
            abs(height - self._config.ground_height) < NEAR_GROUND
            or abs(height - self._first_stand) < NEAR_GROUND
        )

    def _could_be_standing(self, height: float) -> bool:
        config, lowest = self._config, self._config.box.z.min
        if config.robust:
            return self._near_ground(height) or height < lowest + config.margin - BELOW_FLOOR
        # Inside its box the paper's filter acts as published, unless the floor is the ground.
        return height < lowest or (self._near_ground(height) and height < lowest + MOVED)

    def _is_far_outside(self, estimate: Estimate) -> bool:
        config = self._config
        return config.robust and distance_outside(config.cage, estimate.position) > TOO_FAR


def _is_slower(estimate: Estimate, speed: float) -> bool:
    return hypot(*estimate.velocity) < speed + min(SURE * sqrt(estimate.velocity_variance), 1.0)
