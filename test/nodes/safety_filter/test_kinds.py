"""Each kind of command through the node as its own process."""

import pytest

pytest.importorskip("rclpy", reason="needs ROS 2: install the extra [ros]")

from filter_rig import CAGE, CENTRE, Rig, at_rest
from geometry_msgs.msg import PoseStamped, TwistStamped
from visualization_msgs.msg import MarkerArray

from multicbf_ros import Position
from multicbf_ros.nodes.messages import LATCHED, xyz
from multicbf_ros.sim.loop import Conditions, fly
from multicbf_ros.sim.pilots.eight import Eight
from multicbf_ros.sim.pilots.hostile import hostile_pilot
from multicbf_ros.sim.pilots.tumbler import Tumbler
from multicbf_ros.sim.vehicles.quadrotor import Quadrotor

LAGS = {"vehicle.velocity_lag": 0.4, "vehicle.rate_lag": 0.03}
CALM, CHASE, TUMBLE = 3.0, 3.0, 2.0  # s


class OnTheNodesClock:
    """Shifts a flight's time, since ROS takes a clock at zero for one that has not started."""

    def __init__(self, rig):
        self._rig = rig

    def step(self, state, nominal, now):
        state.time += 100.0
        return self._rig.step(state, nominal, now + 100.0)


def at_a_corner(_ranges, _rng):
    return lambda *_: (1.0, -1.0, -1.0)


@pytest.mark.parametrize("kind", ["position", "velocity", "attitude", "rates", "wrench"])
def test_a_calm_pilot_passes_bit_for_bit_and_hostile_ones_stay_inside(busy_graph, kind):
    output = "velocity" if kind == "position" else kind
    rig = Rig(busy_graph, CAGE | LAGS | {"input": kind, "output": output})
    config = rig.config
    calm, chasing = Eight(CENTRE).pilot(config), hostile_pilot(at_a_corner, config)
    tumbling = Tumbler(config, seed=1)

    def pilot(time, motion):
        return (calm if time < CALM else chasing if time < CALM + CHASE else tumbling)(time, motion)

    plant, conditions = Quadrotor(config.vehicle, CENTRE), Conditions(rate=50.0, delay=0.02)
    trace = fly(plant, OnTheNodesClock(rig), pilot, config.box, CALM + CHASE + TUMBLE, conditions)
    assert trace.worst > 0.0
    assert max(trace.clearance[wall] for wall in ("x.max", "y.min", "z.min")) < 0.3
    if kind == output:
        assert all(it.command == it.nominal for it in trace.samples if it.time < CALM)


def test_raptor_is_caged_on_rotorpys_crazyflie(busy_graph):
    pytest.importorskip("rotorpy", reason="needs RotorPy: install the extra [bench]")
    pytest.importorskip("numba", reason="needs numba: install the extra [bench]")
    pytest.importorskip("foundation_policy", reason="needs RAPTOR: install the extra [bench]")
    from bench.kinds.others import Case, beyond_the_corners
    from bench.rotorpy_plant import RotorPyPlant, declared

    rig = Rig(busy_graph, CAGE | declared("crazyflie") | {"input": "wrench", "vehicle.delay": 0})
    pilot = Case("RAPTOR", "wrench", "crazyflie").pilot(beyond_the_corners)
    trace = fly(RotorPyPlant("crazyflie", CENTRE), OnTheNodesClock(rig), pilot, rig.config.box, 3.0)
    assert 0.0 < trace.worst < 0.3


def test_the_numbers_stand_where_the_manual_says(graph):
    rig = Rig(graph, CAGE | {"input": "attitude", "output": "rates"})
    nominal = PoseStamped()
    nominal.pose.position.z = 5.0
    nominal.pose.orientation.y, nominal.pose.orientation.w = 0.05, 0.99875
    rig.engage(at_rest(rig.now), nominal)
    sent = rig.commands[-1]
    assert isinstance(sent, TwistStamped) and sent.header.frame_id == "base_link"
    assert xyz(sent.twist.linear) == pytest.approx((0, 0, 5.0), abs=0.05)
    assert sent.twist.angular.y > 0.1
    assert (sent.twist.angular.x, sent.twist.angular.z) == pytest.approx((0, 0), abs=1e-9)


def test_the_arrow_of_a_position_ends_there(graph):
    rig = Rig(graph, CAGE | {"input": "position", "output": "attitude"})
    drawn = graph.listen(MarkerArray, "safety_filter/markers", LATCHED)
    rig.engage(at_rest(rig.now), Position(1.0, 0.0, 1.5))

    def tips():
        arrows = [it for it in (drawn[-1].markers if drawn else []) if it.ns in ("nominal", "safe")]
        return [xyz(it.points[1]) for it in arrows if it.points]

    graph.wait_for(lambda: len(tips()) == 2, "both arrows")
    nominal, safe = tips()
    assert nominal == pytest.approx((1.0, 0.0, 1.5))
    assert safe[0] > 0.1 and safe[2] > 2.5
