# A Crazyflie 2.1 under Crazyswarm2, for crazyflie.launch.py. See docs/crazyflie.md.
# Copy this file, and put in your room. In crazyflies.yaml, raise `pose` to 50 Hz or more.
/**/safety_filter:
  ros__parameters:
    input: velocity         # takes every stream, with its feed-forward
    output: accel           # the bridge makes a path of it, for the Mellinger controller
    frame_id: world         # Crazyswarm2's reference_frame
    box:                    # m
      x: {min: -1.5, max: 1.5}
      y: {min: -1.5, max: 1.5}
      z: {min: 0.3, max: 2.0}
    margin: 0.25            # m; 0.2 or more, by which the vehicle may trail the path and catch up
    vehicle:                # the path keeps to these limits and lags, so they are choices
      mass: 0.034           # kg
      inertia: {xx: 1.66e-5, yy: 1.66e-5, zz: 2.93e-5}   # kg m²
      max_thrust: 0.41      # N; under what the rotors give on a spent battery, since tracking needs the rest
      max_tilt: 0.35        # rad
      max_yaw_rate: 1.5     # rad/s; the firmware gives up thrust for yaw
      attitude_lag: 0.15    # s
      thrust_lag: 0.05      # s
      delay: 0.03           # s, both ways over the radio

/**/crazyflie_bridge:
  ros__parameters:
    state_source: auto      # pose or tf; auto takes TF, as the simulator sends, until a pose comes
    max_rate: 100.0         # Hz of setpoints; less where several vehicles share a radio
    brake_time: 3.0         # s of braking when the filter dies; 2 s later the firmware cuts the motors
