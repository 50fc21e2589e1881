# ArduCopter in guided mode, through MAVROS. docs/mavros.md has the autopilot's own settings.
# The vehicle is the 3 kg quadrotor of ArduPilot's simulator: copy this file and put in yours.
/**:
  ros__parameters:
    mode: reduced_order
    input: accel            # or velocity
    output: accel
    frame_id: map           # east-north-up from the autopilot's EKF origin
    box:                    # m
      x: {min: -10.0, max: 10.0}
      y: {min: -10.0, max: 10.0}
      z: {min: 2.0, max: 12.0}
    margin: 0.5             # m; it must also cover the error of the position estimate
    vehicle:
      mass: 3.0             # kg
      inertia: {xx: 0.023, yy: 0.023, zz: 0.046}   # kg m²; unused with output: accel
      max_thrust: 50.0      # N
      # Well under ANGLE_MAX (30°; from 4.7 ATC_ANGLE_MAX): ArduCopter adds its own tilt against drag and wind.
      max_tilt: 0.35        # rad
      max_jerk: 5.0         # m/s³: the lesser of PSC_JERK_XY and _Z; from 4.7, PSC_NE_JERK and PSC_D_JERK
      attitude_lag: 0.15    # s
      thrust_lag: 0.05      # s
      delay: 0.06           # s, both ways over the link, and the adapter's 20 ms between setpoints
    state:
      twist_frame: body     # as MAVROS sends it
      on_loss: silent       # GUID_TIMEOUT then stops the vehicle
