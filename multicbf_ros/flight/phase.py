"""Take-off and landing: whether the vehicle is on the ground, and whether the floor applies."""

from math import dist, hypot, inf

from multicbf_ros.flight.config import Config
from multicbf_ros.quadrotor.motion import ZERO, Floor, Motion

NEAR_GROUND = 0.25  # m from ground_height, within which a vehicle at rest may be standing
BELOW_FLOOR = 0.02  # m that noise may put a vehicle under the height at which the floor holds it
REST_SPEED = 0.15  # m/s
MOVING_SPEED = 0.3  # m/s
MOVED = 0.1  # m from where it stood
SUNK = 0.03  # m below where it stood, which shows that nothing carried it
IDLE_LIFT = 0.6  # share of gravity under which no vehicle stays up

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
        self._stand = ZERO  # m, world: where the vehicle came to rest
        self._rested_for = self._idled_for = 0.0  # s at rest, and of those with idle rotors
        self._was_in_force = False

    def begin(self, motion: Motion) -> None:
        """Judge the first state of a run, which may be on the ground or in the air."""
        self._was_in_force = False
        self.floor.grounded = False
        if hypot(*motion.velocity) < MOVING_SPEED and self._could_be_standing(motion):
            self._touch_down(motion)
        else:
            above = motion.position[2] > self.config.box.z.min
            self.floor.in_force = not self.landing and (above or self.config.barrier != "robust")

    def allow_landing(self, allow: bool) -> None:
        """Open the floor, or let it take effect again once the vehicle is above it."""
        self.landing = allow and not self.floor.grounded
        if self.landing:
            self._rested_for = 0.0
            self.floor.in_force = False
            self.floor.descent_limit = self.config.landing_speed

    def note_jump(self, motion: Motion) -> None:
        """A jump of the estimate is no take-off."""
        self._stand = motion.position

    def update(self, motion: Motion, interval: float, lift: float | None) -> None:
        """Follow `interval` s. `lift` is the last command's, as a share of gravity, if one acts."""
        floor = self.floor
        speed = hypot(*motion.velocity)
        idle = lift is not None and lift < IDLE_LIFT
        if floor.grounded:
            if idle and speed < MOVING_SPEED:
                self._stand = motion.position
            elif not self._stays(motion, speed):
                floor.grounded = False
                floor.in_force = self._was_in_force and motion.position[2] < self._stand[2] - 0.005
        elif speed < REST_SPEED:
            self._rested_for += interval
            self._idled_for = self._idled_for + interval if idle else 0.0
            if self._rested_for >= self._rest_needed(motion, lift is None):
                self._was_in_force = floor.in_force and not self._near_ground(motion)
                self._touch_down(motion)
        else:
            self._rested_for = self._idled_for = 0.0
        settled = floor.in_force or floor.grounded or self.landing
        if not settled and motion.position[2] > self.config.box.z.min:
            floor.in_force, floor.descent_limit = True, inf

    def _stays(self, motion: Motion, speed: float) -> bool:
        return (
            speed < MOVING_SPEED
            and dist(motion.position, self._stand) < MOVED
            and motion.position[2] > self._stand[2] - SUNK
        )

    def _touch_down(self, motion: Motion) -> None:
        floor = self.floor
        floor.grounded, floor.in_force, floor.descent_limit = True, False, inf
        self.landing = False
        self._stand = motion.position
        self._rested_for = self._idled_for = 0.0

    def _rest_needed(self, motion: Motion, uncommanded: bool) -> float:
        """How long a vehicle here must be at rest to count as landed, in s."""
        near_ground, idle = self._near_ground(motion), self._idled_for >= REST_WHEN_IDLE
        if uncommanded and self._could_be_standing(motion):
            return REST_WHEN_IDLE if near_ground else REST_UNDER_FLOOR
        if not self.floor.in_force:
            return REST_WHEN_IDLE if idle else REST_NEAR_GROUND if near_ground else inf
        if idle and near_ground:
            return REST_WHEN_IDLE
        config = self.config
        if motion.position[2] < config.box.z.min + 0.5 * config.margin - BELOW_FLOOR:
            # The floor lifts it and it does not move: someone else has put it down. The
            # exponential barrier, though, lets a heavy vehicle hover under its floor.
            if near_ground:
                return REST_NEAR_GROUND
            if config.barrier == "robust":
                return REST_UNDER_FLOOR
        return inf

    def _near_ground(self, motion: Motion) -> bool:
        return abs(motion.position[2] - self.config.ground_height) < NEAR_GROUND

    def _could_be_standing(self, motion: Motion) -> bool:
        config = self.config
        height, lowest = motion.position[2], config.box.z.min
        if config.barrier == "robust":
            return self._near_ground(motion) or height < lowest + config.margin - BELOW_FLOOR
        # Inside its box the paper's filter acts as published, unless the floor is the ground.
        return height < lowest or (self._near_ground(motion) and height < lowest + MOVED)
