# PX4 in offboard mode over uXRCE-DDS, for px4.launch.py. docs/px4.md has PX4's own settings.
# The vehicle is the quadrotor of PX4's built-in simulator: copy this file and put in yours.
/**/safety_filter:
  ros__parameters:
    input: velocity         # takes any TrajectorySetpoint; with accel, accelerations pass unchanged
    output: accel           # for attitude or rate setpoints, set both to attitude or rates
    frame_id: map           # east-north-up from PX4's local origin: x is PX4's y, z its -z
    box:                    # m
      x: {min: -5.0, max: 5.0}
      y: {min: -5.0, max: 5.0}
      z: {min: 2.0, max: 8.0}
    margin: 0.3             # m, by PX4's estimate
    margin_sigmas: 0        # 5 with GPS, so that the true vehicle stays inside too
    vehicle:                # `multicbf identify` measures the lags from a .ulg
      mass: 1.0             # kg
      inertia: {xx: 0.025, yy: 0.025, zz: 0.03}   # kg m²
      max_thrust: 17.0      # N; less than full throttle, which leaves the rotors nothing to turn with
      max_tilt: 0.5         # rad; no more than MPC_TILTMAX_AIR
      attitude_lag: 0.16    # s: about 1 / MC_ROLL_P
      rate_lag: 0.07        # s
      thrust_lag: 0.05      # s
      delay: 0.04           # s, both ways over the link

/**/px4_bridge:
  ros__parameters:
    hover_throttle: 0.49    # as MPC_THR_HOVER; turns the throttle of attitudes and rates into newtons
    thrust_curve: 0.0       # 0 where THR_MDL_FAC is set, or thrust is linear; else what it should be
    accel_decoupled: true   # as MPC_ACC_DECOUPLE
    brake_time: 3.0         # s of braking when the filter dies; then PX4's failsafe starts
    max_rate: .inf          # Hz; about 50 on a slow serial link, and add its period to the delay
