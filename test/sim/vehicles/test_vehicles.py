import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from multicbf_ros.quadrotor.rotations import rotate, to_euler
from multicbf_ros.quadrotor.signals import Accel, Wrench
from multicbf_ros.sim import settings
from multicbf_ros.sim.vehicles.planar import PlanarDrone
from multicbf_ros.sim.vehicles.quadrotor import Quadrotor
from multicbf_ros.sim.vehicles.wind import Wind

VEHICLE = settings.vehicle_of(settings.resolve(settings.QUADROTOR_SIM, {}))
WEIGHT = VEHICLE.mass * VEHICLE.gravity
ALOFT = (0.0, 0.0, 5.0)
UP = (0.0, 0.0, 1.0)


def accelerations(plant, command, duration, dt=0.0025):
    velocities = [plant.motion.velocity]
    for _ in range(round(duration / dt)):
        plant.advance(command, dt)
        velocities.append(plant.motion.velocity)
    return np.diff(velocities, axis=0) / dt


def test_the_planar_drone_obeys_the_papers_equations():
    mass, inertia, thrust, moment = 1.3, 0.4, 14.0, 0.5

    def paper(_, s):
        theta = s[2]
        accel = -thrust * math.sin(theta) / mass, thrust * math.cos(theta) / mass - 9.81
        return [*s[3:], *accel, moment / inertia]

    x, z, theta, vx, vz, rate = solve_ivp(
        paper, (0, 1), [0, 5, 0, 0, 0, 0], rtol=1e-11, atol=1e-11
    ).y[:, -1]
    drone = PlanarDrone(ALOFT, mass, inertia)
    drone.advance(Wrench(thrust, 0.0, -moment, 0.0), 1.0)
    motion = drone.motion
    assert (*motion.position, *motion.velocity) == pytest.approx((x, 0, z, vx, 0, vz), abs=1e-7)
    assert (to_euler(motion.orientation)[1], motion.rates[1]) == pytest.approx((-theta, -rate))


def test_the_quadrotor_tumbles_as_a_rigid_body():
    vehicle = replace(VEHICLE, thrust_lag=0.0, inertia=(0.003, 0.005, 0.007))
    wrench, inertia = Wrench(6.0, 0.02, -0.015, 0.01), np.array(vehicle.inertia)

    def newton_euler(_, s):
        turn, rates = s[6:15].reshape(3, 3), s[15:]
        accel = turn[:, 2] * wrench.thrust / vehicle.mass - [0, 0, 9.81]
        spin = (wrench[1:] - np.cross(rates, inertia * rates)) / inertia
        return [*s[3:6], *accel, *np.cross(turn, rates).ravel(), *spin]

    start = [*ALOFT, 0, 0, 0, *np.eye(3).ravel(), 0, 0, 0]
    end = solve_ivp(newton_euler, (0, 1), start, rtol=1e-10, atol=1e-10).y[:, -1]
    plant = Quadrotor(vehicle, ALOFT, drag=0.0)
    plant.advance(wrench, 1.0)
    assert plant.motion.position == pytest.approx(end[:3], abs=5e-3)
    turn = Rotation.from_quat(plant.motion.orientation).as_matrix()
    assert turn.ravel() == pytest.approx(end[6:15], abs=5e-3)


def test_thrust_lags_and_saturates():
    plant = Quadrotor(replace(VEHICLE, thrust_lag=0.1), ALOFT, drag=0.0)
    climb = accelerations(plant, Wrench(1e3, 0.0, 0.0, 0.0), 1.5)[:, 2]
    most = (VEHICLE.max_thrust - WEIGHT) / VEHICLE.mass
    assert climb[40] == pytest.approx(most * (1 - 1 / math.e), rel=0.02)
    assert climb[-1] == pytest.approx(most)


def test_rotors_cannot_pull_down():
    plant = Quadrotor(replace(VEHICLE, thrust_lag=0.0), ALOFT, drag=0.0)
    assert accelerations(plant, Wrench(-5.0, 0.0, 0.0, 0.0), 0.1)[:, 2] == pytest.approx(-9.81)


def test_it_drifts_with_the_wind_and_sinks_when_heavier_than_declared():
    plant = Quadrotor(VEHICLE, ALOFT, mass_ratio=1.1, drag=1.0)
    plant.advance(Accel(0.0, 0.0, 0.0), 12.0, (2.0, -1.0, 0.0))
    assert plant.motion.velocity == pytest.approx((2.0, -1.0, 9.81 / 1.1 - 9.81), abs=1e-3)


def test_it_rests_on_the_ground_takes_off_and_lands():
    plant = Quadrotor(VEHICLE, (1.0, 2.0, -1.0), ground=0.3)
    plant.advance(Wrench(0.8 * WEIGHT, 0.01, 0.0, 0.0), 1.0, (5.0, 0.0, 0.0))
    assert plant.motion.position == (1.0, 2.0, 0.3)
    plant.advance(Accel(0.0, 0.0, 2.0), 1.0)
    assert plant.motion.position[2] > 1.0
    plant.advance(Accel(0.0, 0.0, -3.0), 4.0)
    assert (plant.motion.position[2], plant.motion.velocity) == (0.3, (0.0, 0.0, 0.0))


@pytest.mark.parametrize("attitude_lag, thrust_lag", [(0.09, 0.02), (0.2, 0.07), (0.1, 0.1)])
@pytest.mark.parametrize("yaw", [0.0, 2.0])
def test_the_autopilot_answers_with_the_declared_lag(attitude_lag, thrust_lag, yaw):
    vehicle = replace(VEHICLE, attitude_lag=attitude_lag, thrust_lag=thrust_lag)
    plant = Quadrotor(vehicle, ALOFT, yaw=yaw, drag=0.0)
    response = accelerations(plant, Accel(0.1, 0.0, 0.0), 3.0)[:, 0] / 0.1
    assert np.sum(1 - response) * 0.0025 == pytest.approx(attitude_lag, rel=0.05)
    assert response.max() < 1.05


@pytest.mark.parametrize("attitude_lag", [0.0, 0.05, 0.3])
@pytest.mark.parametrize("thrust_lag", [0.0, 0.05, 0.2])
def test_the_autopilot_settles_at_its_tilt_limit_after_a_reversal(attitude_lag, thrust_lag):
    plant = Quadrotor(replace(VEHICLE, attitude_lag=attitude_lag, thrust_lag=thrust_lag), ALOFT)
    plant.advance(Accel(-25.0, 10.0, 0.0), 1.0)
    plant.advance(Accel(25.0, 0.0, 0.0), 4.0)
    expected = (math.sin(VEHICLE.max_tilt), 0.0, math.cos(VEHICLE.max_tilt))
    assert rotate(plant.motion.orientation, UP) == pytest.approx(expected, abs=0.01)


def test_a_jerk_limit_turns_a_step_into_a_ramp():
    plant = Quadrotor(replace(VEHICLE, max_jerk=2.0), ALOFT, drag=0.0)
    forward = accelerations(plant, Accel(4.0, 0.0, 0.0), 3.0)[:, 0]
    assert forward[600] - forward[400] == pytest.approx(2.0 * 0.5, rel=0.03)
    assert forward[-1] == pytest.approx(4.0, rel=0.01)


def test_gusts_reach_their_peak_and_never_pass_it():
    wind = Wind((1.8, -2.4, 0.0), gustiness=0.5, seed=3)
    speeds = [math.hypot(*wind.at(step * 0.02)) for step in range(1000)]
    assert (min(speeds), max(speeds)) == pytest.approx((1.5, 3.0))
