import math
import random

import pytest
from flight_support import make_filter

from multicbf_ros import Accel, State
from multicbf_ros.estimation.response.history import MEMORY, MOST_KEPT, History


@pytest.mark.parametrize("lag", [0.0, 0.02, 0.2])
def test_the_response_is_exact_at_any_time(lag):
    rng, history, tick = random.Random(0), History(None), 0.0005
    history.set_lags(lag, lag, math.inf)
    accel = gained = moved = command = 0.0
    truth = []
    for step in range(4000):
        if rng.random() < 0.03:
            command = rng.uniform(-5, 5)
            history.record(history.at(step * tick), (command, 0.0, command))
        settled = command + (accel - command) * math.exp(-tick / lag) if lag else command
        gain = command * tick - (settled - accel) * lag
        accel, gained, moved = settled, gained + gain, moved + (gained + 0.5 * gain) * tick
        truth.append(((step + 1) * tick, gained, moved))
    for time, gained, moved in rng.sample(truth, 100):
        response = history.at(time)
        assert response.gained == pytest.approx((gained, 0.0, gained), abs=1e-6)
        assert response.moved == pytest.approx((moved, 0.0, moved), abs=1e-5)


def test_the_memory_is_bounded_when_the_clock_stands_still():
    history = History(9.81)
    for _ in range(100_000):
        history.record(history.at(0.0), (1.0, 0.0, 0.0))
    assert len(history.sent()) <= 40_001


@pytest.mark.parametrize("lag", [0.0, 0.02, 0.2])
def test_the_look_ahead_is_exact_and_a_constant_disturbance_is_found(lag):
    rng, push, tick = random.Random(5), 1.3, 0.001
    told = {"vehicle__delay": 0.05, "vehicle__thrust_lag": lag, "ground_height": -1e4}
    cage = make_filter(box__z__min=-1e3, box__z__max=1e3, **told)
    position = velocity = actuator = command = 0.0
    pending, promised = {}, {}
    for step in range(5000):
        command = pending.pop(step, command)
        if step in promised and step > 4000:
            leading = (position + lag * velocity, velocity + lag * (actuator + push))
            assert leading == pytest.approx(promised[step], abs=2e-3)
        if step % 10 == 0:
            state = State(step * tick, (0, 0, position), (0, 0, velocity), (0, 0, 0, 1), (0, 0, 0))
            pending[step + 50] = cage.step(state, Accel(0, 0, rng.uniform(-2, 0))).command.z
            pipeline = cage._pipeline
            stance = (False, True, False)
            ahead = pipeline.predictor.ahead(
                pipeline.estimate, pipeline.attitude, state.time, stance
            )
            promised[step + 50] = (ahead.leading.position[2], ahead.leading.velocity[2])
        settled = command + (actuator - command) * math.exp(-tick / lag) if lag else command
        gained = (command + push) * tick - (settled - actuator) * lag
        position += (velocity + 0.5 * gained) * tick
        velocity, actuator = velocity + gained, settled
    assert cage.disturbance[2] == pytest.approx(push, abs=1e-6)


def test_a_flood_of_commands_is_thinned_and_still_reaches_back():
    history, step = History(None), 0.0005
    for time in (step * count for count in range(1, 30_000)):
        history.record(history.at(time), (math.cos(time), 0.0, 0.0))
    sent = history.sent()
    assert len(sent) <= MOST_KEPT and sent[0][0] <= time - MEMORY
    for then in (time, time - 0.3, time - 2.0, time - MEMORY):
        assert history.at(then).gained[0] == pytest.approx(math.sin(then), abs=0.001)
