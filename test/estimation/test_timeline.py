import pytest

from multicbf_ros.estimation.faults import FaultLog
from multicbf_ros.estimation.source.timeline import Timeline


def after(arrivals):
    """The timeline and its counters after states with these times of arrival and stamps."""
    faults = FaultLog()
    timeline = Timeline(faults, delay=0.02)
    for now, stamp in arrivals:
        timeline.advance(100.0 + now)
        timeline.place(100.0 + stamp, False)
    return timeline, faults.counters()


TIMES = [0.01 * step for step in range(300)]


def test_a_latency_within_the_declared_delay_is_no_backlog():
    timeline, counters = after((time + 0.015, time) for time in TIMES)
    assert (timeline.backlog, timeline.period) == pytest.approx((0.0, 0.01), abs=1e-6)
    assert counters == {}


@pytest.mark.parametrize("latency", [lambda time: 0.3, lambda time: min(0.3 * time, 0.3)])
def test_an_older_state_is_late_by_the_rest(latency):
    timeline, counters = after((time + latency(time), time) for time in TIMES)
    assert timeline.backlog == pytest.approx(0.28)
    assert timeline.present() - timeline.state_time == pytest.approx(0.28)
    assert set(counters) == {"state_backlog"}


@pytest.mark.parametrize("offset", [-0.4, 50.0, -50.0])
def test_the_offset_of_another_clock_is_no_backlog(offset):
    assert after((time + offset, time) for time in TIMES)[0].backlog == pytest.approx(0.0, abs=1e-6)


def test_a_leap_of_the_filters_clock_is_no_backlog():
    timeline, _ = after((time + 30.0 * (time > 1.0), time) for time in TIMES)
    assert timeline.backlog == pytest.approx(0.0, abs=1e-6)


def test_a_clock_that_runs_slow_is_found_out_in_the_end():
    timeline, _ = after((0.02 * step, 0.97 * 0.02 * step) for step in range(2500))
    assert timeline.backlog < 0.02


@pytest.mark.parametrize("size", [2, 5, 20])
@pytest.mark.parametrize("restamped", [False, True])
def test_in_bursts_the_period_is_that_of_the_bursts(size, restamped):
    arrivals = [0.01 * size * (step // size + 1) + 1e-4 * (step % size) for step in range(600)]
    stamps = arrivals if restamped else [0.01 * step for step in range(600)]
    timeline, _ = after(zip(arrivals, stamps, strict=True))
    assert timeline.period == pytest.approx(0.01 * size, rel=0.1)
    assert timeline.bunched == restamped
