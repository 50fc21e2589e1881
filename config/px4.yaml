# PX4 in offboard mode, through MAVROS. docs/mavros.md has the autopilot's own settings.
# Never flown on PX4. The vehicle is a guess at a 2 kg quadrotor: copy this file and put in yours.
/**:
  ros__parameters:
    mode: reduced_order
    input: accel            # or velocity
    output: accel
    frame_id: map           # east-north-up from the autopilot's local origin
    box:                    # m
      x: {min: -10.0, max: 10.0}
      y: {min: -10.0, max: 10.0}
      z: {min: 2.0, max: 12.0}
    margin: 0.5             # m; it must also cover the error of the position estimate
    vehicle:                # no max_jerk: PX4 does not smooth offboard setpoints
      mass: 2.0             # kg
      inertia: {xx: 0.022, yy: 0.022, zz: 0.04}   # kg m²; unused with output: accel
      max_thrust: 32.0      # N
      max_tilt: 0.5         # rad; no more than MPC_TILTMAX_AIR
      attitude_lag: 0.2     # s: about 1 / MC_ROLL_P, and some for the rate loop
      thrust_lag: 0.05      # s
      delay: 0.06           # s, both ways over the link, and the adapter's 20 ms between setpoints
    state:
      twist_frame: body     # as MAVROS sends it
      on_loss: silent       # COM_OF_LOSS_T then starts PX4's failsafe
