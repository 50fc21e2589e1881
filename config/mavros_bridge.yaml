# ArduCopter in guided mode, for mavros_bridge.launch.py. See docs/mavros.md.
# The vehicle is the 3 kg quadrotor of ArduPilot's simulator: copy this file and put in yours.
/**/safety_filter:
  ros__parameters:
    input: velocity         # takes positions, velocities, accelerations and any mix of them
    output: accel           # for attitudes or rates with a throttle, set both to attitude or rates
    frame_id: map           # east-north-up from the autopilot's EKF origin
    box:                    # m
      x: {min: -10.0, max: 10.0}
      y: {min: -10.0, max: 10.0}
      z: {min: 2.0, max: 12.0}
    margin: 0.3             # m, by the autopilot's estimate; add its error and the vehicle's radius
    vehicle:                # `multicbf identify` measures the lags from a .bin or a .tlog
      mass: 3.0             # kg
      inertia: {xx: 0.023, yy: 0.023, zz: 0.046}   # kg m²
      max_thrust: 50.0      # N
      max_tilt: 0.35        # rad; well under ArduCopter's 30°, which also pays for drag and wind
      max_jerk: 5.0         # m/s³, the lesser of ArduCopter's two; leave it out for attitudes and rates
      attitude_lag: 0.15    # s
      thrust_lag: 0.05      # s
      delay: 0.06           # s, both ways over the link
    nominal:
      timeout: 0.5          # s; longer than the gap between your program's velocities

/**/mavros_bridge:
  ros__parameters:
    max_rate: 100.0         # Hz, or 6.5 kB/s; on a slower link lower it, and add its period to the delay
    brake_time: 3.0         # s of braking when the filter dies; then the autopilot's timeout starts
    velocity_frame: world   # body, if the mav_frame of MAVROS's setpoint_velocity is BODY_NED
    # The thrust of an AttitudeTarget is a climb rate on ArduCopter, unless GUID_OPTIONS has 8.
    attitude_thrust: climb_rate
    climb_speed: 2.5        # m/s at a thrust of 1, as the autopilot's waypoint speed upward
    descent_speed: 1.5      # m/s at 0
    # With attitude_thrust: throttle, as on PX4, these turn it into newtons and back.
    hover_throttle: 0.39    # as MOT_THST_HOVER
    thrust_curve: 0.0       # 0 on ArduCopter, whose MOT_THST_EXPO makes thrust linear
    angle_boost: true       # as ATC_ANGLE_BOOST; false on PX4
    accel_decoupled: true   # as PX4's MPC_ACC_DECOUPLE; unused on ArduCopter
