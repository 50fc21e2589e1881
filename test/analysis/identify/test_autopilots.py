"""Flights of a linear vehicle, which scipy integrates, in the autopilots' own logs."""

import numpy as np
import pytest
from log_support import outside_logs
from scipy import signal
from scipy.integrate import cumulative_trapezoid

from bench import log_writers as write
from multicbf_ros.analysis.errors import InputError
from multicbf_ros.analysis.identify.estimate import identify
from multicbf_ros.analysis.logs.model import Commands, Log, States
from multicbf_ros.analysis.logs.reader import read_log
from multicbf_ros.analysis.motion import rates_of

pytest.importorskip("pyulog", reason="the log tools need the extra [tools]")

DELAY, ATTITUDE_LAG, RATE_LAG = 0.04, 0.15, 0.04  # s
TIME = np.arange(0, 16, 0.005)
WANTED = np.sign(np.cos(np.outer(TIME, (3.1, 2.3, 3.7)))) * (1.5, 1.5, 0)


def answer(command, *denominator):
    late = np.vstack([np.tile(command[0], (round(DELAY / 0.005), 1)), command])[: len(TIME)]
    return np.column_stack([signal.lsim(([1], denominator), each, TIME)[1] for each in late.T])


def flown(accel):
    velocity = cumulative_trapezoid(accel, TIME, axis=0, initial=0)
    position = cumulative_trapezoid(velocity, TIME, axis=0, initial=0) + (0, 0, 5)
    return States("", TIME, position, velocity, write.aim(accel)[0])


FLIGHT = flown(answer(WANTED, RATE_LAG * ATTITUDE_LAG, ATTITUDE_LAG, 1))


def every(step):
    parts = FLIGHT.time, FLIGHT.position, FLIGHT.velocity, FLIGHT.orientation
    return States("", *(each[::step] for each in parts)), WANTED[::step]


def holds(estimate, name, value):
    return estimate.intervals[name][0] <= value <= estimate.intervals[name][1]


@pytest.mark.parametrize(
    ("writer", "step"),
    [
        (lambda path, *both: write.write_ulog(path, write.px4_topics(*both)), 10),
        (lambda path, *both: write.write_dataflash(path, write.dataflash_messages(*both)), 20),
        (lambda path, *both: write.write_tlog(path, write.mavlink_packets(*both)), 1),
    ],
    ids=["ULog at 20 Hz", "ArduPilot at 10 Hz", "telemetry"],
)
def test_the_lags_are_found_at_the_rates_that_autopilots_log(tmp_path, writer, step):
    found = identify(read_log(writer(tmp_path / "flight", *every(step))))
    assert found.delay + found.attitude_lag == pytest.approx(DELAY + ATTITUDE_LAG, rel=0.08)
    assert holds(found, "delay", DELAY) and holds(found, "attitude_lag", ATTITUDE_LAG)
    assert any("only its own" in warning for warning in found.warnings) == (step > 1)


def test_the_shape_of_the_tilt_gives_the_rate_lag():
    found = identify(Log(FLIGHT, safe=Commands("safe", "accel", TIME, WANTED)))
    assert found.rate_lag == pytest.approx(RATE_LAG, rel=0.15)
    assert holds(found, "rate_lag", RATE_LAG)


def test_attitude_commands_give_the_lag_and_no_thrust_bias():
    attitude, throttle = write.aim(WANTED)
    commands = Commands("safe", "attitude", TIME, np.column_stack([12 * throttle, attitude]))
    found = identify(Log(FLIGHT, safe=commands))
    assert found.delay + found.attitude_lag == pytest.approx(DELAY + ATTITUDE_LAG, rel=0.05)
    assert found.thrust_bias is None


def test_rate_commands_give_the_delay_and_the_rate_lag():
    states = flown(WANTED * (1, 1, 0))
    states.orientation = None
    states.rates = answer(WANTED / 3, RATE_LAG, 1)
    commands = Commands("safe", "rates", TIME, np.column_stack([4.905 + 0 * TIME, WANTED / 3]))
    found = identify(Log(states, safe=commands))
    assert (found.delay, found.rate_lag) == pytest.approx((DELAY, RATE_LAG), abs=0.006)
    assert (found.attitude_lag, found.mass) == (None, pytest.approx(0.5))


def test_an_autopilots_rate_setpoints_give_the_rate_lag(tmp_path):
    topics = write.px4_topics(FLIGHT, WANTED)
    stamps, rates = topics["vehicle_attitude"]["timestamp"], rates_of(TIME, FLIGHT.orientation)
    topics["vehicle_angular_velocity"] = {"timestamp": stamps, "xyz": write.frd(rates)}
    wanted = dict(zip(("roll", "pitch", "yaw"), write.frd(rates).T, strict=True))
    topics["vehicle_rates_setpoint"] = {"timestamp": stamps - np.uint64(70_000)} | wanted
    found = identify(read_log(write.write_ulog(tmp_path / "flight", topics)))
    assert found.rate_lag == pytest.approx(0.07, abs=0.003)


def test_what_ardupilot_has_done_to_its_logged_targets_is_put_back(tmp_path):
    messages = write.dataflash_messages(*every(4))
    names, values = np.array(["PSC_JERK_XY", "ATC_INPUT_TC"], "S16"), np.float32([5, 0.1])
    messages["PARM"] = {"Name": names, "Value": values}
    assert identify(read_log(write.write_dataflash(tmp_path / "a", messages))).max_jerk == 5
    angles = write.ned_attitude(write.aim(WANTED[::4])[0]).as_euler("xyz", degrees=True)
    messages["ATT"] |= dict(
        zip(("DesRoll", "DesPitch", "DesYaw"), np.float32(angles.T), strict=True)
    )
    del messages["PSCN"]
    found = identify(read_log(write.write_dataflash(tmp_path / "b", messages)))
    assert found.delay + found.attitude_lag == pytest.approx(DELAY + ATTITUDE_LAG + 0.1, rel=0.05)


@pytest.mark.parametrize("pattern", ["*.ulg", "*.[bB][iI][nN]", "*.tlog"])
def test_the_logs_of_others_give_a_multirotors_lags_or_a_cause(pattern):
    for path in outside_logs(pattern):
        try:
            found = identify(read_log(path))
        except InputError as error:
            assert "Fly this" in str(error), path
        else:
            assert 0.05 < found.delay + found.attitude_lag < 0.4, path
