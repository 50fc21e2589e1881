"""How thrust and moments share what four rotors can give."""

import pytest

from multicbf_ros import Wrench
from multicbf_ros.flight.config import Config
from multicbf_ros.quadrotor.rotors import Rotors
from multicbf_ros.resources import share_path

VEHICLE = Config.from_yaml(share_path("config/safety_filter.yaml")).vehicle
MOST = VEHICLE.max_thrust


@pytest.mark.parametrize(
    ("needed", "thrust", "share"), [(0.5, 0.8, 1.0), (0.9, 0.9, 0.5), (1.0, 0.95, 0.25)]
)
def test_a_climb_gives_way_to_a_moment_down_to_the_thrust_that_is_needed(needed, thrust, share):
    moment = 0.2 * MOST * VEHICLE.rotor_offset
    wish = Wrench(0.95 * MOST, moment, 0.0, 0.0)
    fitted = Rotors(VEHICLE).fit(wish, (moment, 0.0), 0.0, needed * MOST)
    assert fitted == pytest.approx((thrust * MOST, share * moment, 0.0, 0.0))
