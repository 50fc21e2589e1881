import math
import random

import pytest

pytest.importorskip("rclpy")

from multicbf_ros import Accel, Status
from multicbf_ros.nodes.bridges.core.relay import TICK, Order, Relay


def fly(relay, start, end, status=Status.PASSING, commands=True, alive=True, period=TICK):
    """What the relay gives from `start` to `end` s, by time."""
    sent = {}
    for step in range(round((end - start) / period)):
        now = start + step * period
        if alive:
            relay.heartbeat(status, now)
            if commands:
                relay.command(Accel(now, 0.0, 0.0), now)
        if (order := relay.due(now)) is not None:
            sent[now] = order
    return sent


@pytest.fixture
def relay():
    relay = Relay(max_rate=math.inf, brake_time=2.0, longest_gap=0.5)
    assert len(fly(relay, 0.0, 1.0)) == 50
    return relay


def test_it_brakes_soon_after_the_filter_dies_and_then_falls_silent(relay):
    sent = fly(relay, 1.0, 10.0, alive=False)
    assert set(sent.values()) == {Order.BRAKE}
    assert min(sent) - 0.98 < 0.2 - TICK
    assert max(sent) - min(sent) == pytest.approx(2.0, abs=2 * TICK)


def test_a_filter_that_means_to_be_silent_is_left_so_even_if_it_dies_later(relay):
    assert not fly(relay, 1.0, 3.0, Status.STATE_LOST, commands=False)
    assert not fly(relay, 3.0, 6.0, alive=False)


def test_a_death_between_two_slow_states_is_braked_for(relay):
    fly(relay, 1.0, 1.2, commands=False)
    assert fly(relay, 1.2, 2.0, alive=False)


def test_nothing_is_braked_on_the_ground(relay):
    fly(relay, 1.0, 2.0, Status.GROUNDED)
    assert not fly(relay, 2.0, 4.0, alive=False)


@pytest.mark.parametrize("taken_over_at", [1.0, 1.5])
def test_the_mode_switch_ends_braking_for_good(relay, taken_over_at):
    fly(relay, 1.0, taken_over_at, alive=False)
    relay.set_engaged(False)
    assert not fly(relay, taken_over_at, 1.6, alive=False)
    relay.set_engaged(True)
    assert not fly(relay, 1.6, 4.0, alive=False)


def test_a_restarted_filter_takes_over_only_with_a_command(relay):
    fly(relay, 1.0, 1.5, alive=False)
    assert set(fly(relay, 1.5, 2.0, Status.WAITING, commands=False).values()) == {Order.BRAKE}
    assert Order.BRAKE not in fly(relay, 2.0, 3.0).values()


def test_a_clock_that_jumps_back_does_not_keep_it_braking(relay):
    fly(relay, 1.0, 1.5, alive=False)
    assert not fly(relay, -100.0, -99.0, alive=False)


@pytest.mark.parametrize("period", [0.004, 0.0125, 0.019])
def test_the_limit_on_the_rate_is_kept_and_used(period):
    sent = fly(Relay(50.0, 2.0, 0.5), 0.0, 10.0, period=period)
    assert 470 <= len(sent) <= 501


def test_no_command_is_given_twice_or_late():
    draw, relay, now, sent = random.Random(0), Relay(50.0, 1.0, 0.5), 0.0, []
    for _ in range(20_000):
        now += draw.choice([0.001, 0.001, 0.01, 0.02, 0.3])
        if draw.random() < 0.5:
            relay.heartbeat(Status.PASSING, now)
        if draw.random() < 0.3:
            relay.command(Accel(now, 0.0, 0.0), now)
        if isinstance(order := relay.due(now), Accel):
            assert now - order.x < 0.2
            sent.append(order)
    assert len(set(sent)) == len(sent) > 1000
