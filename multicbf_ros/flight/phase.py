"""Take-off and landing: whether the vehicle is on the ground, and whether the floor applies."""

from dataclasses import replace
from math import dist, hypot, inf, nan
from typing import Any

from multicbf_ros.cage.cage import Floor
from multicbf_ros.flight.config import Config
from multicbf_ros.quadrotor.motion import ZERO, Motion

NEAR_GROUND = 0.25  # m from the ground, within which a vehicle at rest may be standing
BELOW_FLOOR = 0.02  # m that noise may put a vehicle under the height at which the floor holds it
REST_SPEED = 0.15  # m/s
MOVING_SPEED = 0.3  # m/s
IDLE_LIFT = 0.6  # share of gravity under which no vehicle stays up

# Signs of having left the ground. They must last, so that one bad state starts no flight.
MOVED = 0.1  # m from where it stood
SUNK = 0.03  # m below it, which shows that nothing carried it
FLOWN = 0.05  # m above or below it, before the floor may take effect
SIGNS_LAST = 0.04  # s, after the first state that shows them
FIRST_LOOK = 0.3  # s in which a start near the ground may yet prove to have been at rest
IDLE_DRIFT_TIME = 0.2  # s in which the place where it stands follows an estimate that wanders

# Seconds at rest that make a touchdown, by how strong the other evidence is.
REST_WHEN_IDLE = 0.3
REST_NEAR_GROUND = 1.0
REST_UNDER_FLOOR = 2.0


class FlightPhase:
    """Keeps `floor` up to date."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.floor = Floor()
        self.landing = False  # whether a landing is allowed
        self._deepest = inf  # m: the least height since then
        self._stand = ZERO  # m, world: where the vehicle last came to rest
        self._first_stand = nan  # m: the height that it took off from
        self._stood_in_force = False  # whether the floor should apply if it never stood there
        self._first_look = 0.0  # s left
        self._leaving_for: float | None = None  # s
        self._rested_for = self._idled_for = 0.0  # s at rest, and of those with idle rotors

    def configure(self, config: Config) -> None:
        """Judge by a new cage from now on."""
        self.config = config

    def begin(self, motion: Motion) -> None:
        """Judge the first state of a run, which may be on the ground or in the air."""
        height = motion.position[2]
        self._set(grounded=False, in_force=False)
        self._first_stand = nan
        self._stand = (0.0, 0.0, -inf)
        self._first_look = 0.0
        if hypot(*motion.velocity) < MOVING_SPEED and self._could_be_standing(height):
            self._touch_down(motion)
            self._first_stand = height
        elif not self.landing:
            # An estimator's first velocity may be nonsense, as Gazebo's is.
            self._first_look = FIRST_LOOK if self._near_ground(height) else 0.0
            self._set(in_force=height > self.config.box.z.min or not self.config.robust)

    def allow_landing(self, allow: bool) -> None:
        """Open the floor, or let it take effect again once the vehicle is above it."""
        self.landing = allow and not self.floor.grounded
        if self.landing and self.floor.descent_limit == inf:
            self.note_gap()
            self._deepest = inf
            self._stand = (0.0, 0.0, -inf)
        if self.landing:
            self._set(in_force=False, descent_limit=self.config.landing_speed)

    def note_gap(self) -> None:
        """Rest before now is no evidence of a touchdown."""
        self._rested_for = self._idled_for = 0.0

    def note_jump(self, motion: Motion) -> None:
        """A jump of the estimate is no take-off."""
        if self.floor.grounded:
            self._stand = motion.position

    def update(self, motion: Motion, interval: float, lift: float | None) -> None:
        """Follow `interval` s. `lift` is the last command's, as a share of gravity, if one acts."""
        floor = self.floor
        idle = lift is not None and lift < IDLE_LIFT
        self._first_look -= interval
        if self._first_look > 0.0 and self._could_be_standing(motion.position[2]):
            if hypot(*motion.velocity) < REST_SPEED:
                self.begin(motion)
        elif floor.grounded:
            self._watch_for_take_off(motion, interval, idle)
        elif hypot(*motion.velocity) < REST_SPEED:
            self._rested_for += interval
            self._idled_for = self._idled_for + interval if idle else 0.0
            if self._rested_for >= self._rest_needed(motion.position[2], lift is None):
                self._touch_down(motion)
        else:
            self.note_gap()
        if not (self.floor.in_force or self.floor.grounded):
            self._close_floor_if_flying(motion.position[2])

    def _set(self, **changes: Any) -> None:
        self.floor = replace(self.floor, **changes)

    def _watch_for_take_off(self, motion: Motion, interval: float, idle: bool) -> None:
        position, speed = motion.position, hypot(*motion.velocity)
        sinking = position[2] < self._stand[2] - SUNK and motion.velocity[2] < -REST_SPEED
        if sinking or dist(position, self._stand) > MOVED:
            self._leaving_for = 0.0 if self._leaving_for is None else self._leaving_for + interval
            self._set(grounded=self._leaving_for < SIGNS_LAST)
            return
        self._leaving_for = None
        if idle and speed < MOVING_SPEED:
            share = interval / (interval + IDLE_DRIFT_TIME)
            x, y, z = (a + share * (b - a) for a, b in zip(self._stand, position, strict=True))
            self._stand = (x, y, z)

    def _close_floor_if_flying(self, height: float) -> None:
        lowest, risen = self.config.box.z.min, height - self._stand[2]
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

    def _touch_down(self, motion: Motion) -> None:
        floor, height = self.floor, motion.position[2]
        self._stood_in_force = height > self.config.box.z.min or (
            floor.in_force and not self._near_ground(height)
        )
        self.floor = Floor(grounded=True, in_force=False)
        self.landing = False
        self._stand, self._leaving_for = motion.position, None
        self.note_gap()

    def _rest_needed(self, height: float, uncommanded: bool) -> float:
        """How long a vehicle at this height must be at rest to count as landed, in s."""
        config = self.config
        near_ground, idle = self._near_ground(height), self._idled_for >= REST_WHEN_IDLE
        if uncommanded and self._could_be_standing(height):
            return REST_WHEN_IDLE if near_ground else REST_UNDER_FLOOR
        if idle and (near_ground or not self.floor.in_force):
            return REST_WHEN_IDLE
        if not self.floor.in_force:
            # A velocity pilot may hover low. If it descends, the thrust soon falls to idle.
            return REST_NEAR_GROUND if near_ground and config.input != "velocity" else inf
        if height < config.box.z.min + 0.5 * config.margin - BELOW_FLOOR:
            # The floor lifts it and it does not move: someone else has put it down. The
            # exponential barrier, though, lets a heavy vehicle hover under its floor.
            if near_ground:
                return REST_NEAR_GROUND
            if config.robust:
                return REST_UNDER_FLOOR
        return inf

    def _near_ground(self, height: float) -> bool:
        return (
            abs(height - self.config.ground_height) < NEAR_GROUND
            or abs(height - self._first_stand) < NEAR_GROUND
        )

    def _could_be_standing(self, height: float) -> bool:
        config, lowest = self.config, self.config.box.z.min
        if config.robust:
            return self._near_ground(height) or height < lowest + config.margin - BELOW_FLOOR
        # Inside its box the paper's filter acts as published, unless the floor is the ground.
        return height < lowest or (self._near_ground(height) and height < lowest + MOVED)
