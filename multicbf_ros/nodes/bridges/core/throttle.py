"""Between an autopilot's throttle, from 0 to 1, and thrust in newtons."""

from math import sqrt


class Throttle:
    """Thrust is in proportion to `curve t² + (1 - curve) t`, and is the `weight` at `t = hover`."""

    def __init__(self, weight: float, hover: float, curve: float = 0.0) -> None:
        self._curve = curve
        self.full_thrust = weight / self._share(hover)  # N

    def to_thrust(self, throttle: float) -> float:
        """In N. NaN stays NaN, so that the filter refuses it."""
        return self.full_thrust * self._share(min(max(throttle, 0.0), 1.0))

    def from_thrust(self, thrust: float) -> float:
        share, linear = min(thrust / self.full_thrust, 1.0), 1.0 - self._curve
        if share <= 0.0:
            return 0.0
        return 2.0 * share / (linear + sqrt(linear * linear + 4.0 * self._curve * share))

    def _share(self, throttle: float) -> float:
        return throttle * (self._curve * throttle + 1.0 - self._curve)
