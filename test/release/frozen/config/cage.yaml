# A room for a half-kilogram quadrotor like the AscTec Hummingbird. The demo flies this file.
/**:
  ros__parameters:
    mode: reduced_order # bounds x, y and z
    barrier: robust
    input: accel
    output: accel # for an autopilot that takes accelerations
    box: # m, world frame
      x: {min: -2.0, max: 2.0}
      y: {min: -2.0, max: 2.0}
      z: {min: 0.5, max: 2.5}
    margin: 0.1 # m inside the walls at which the vehicle comes to rest
    vehicle:
      mass: 0.5 # kg
      inertia: {xx: 0.00365, yy: 0.00368, zz: 0.00703} # kg m²
      max_thrust: 20.0 # N
      max_tilt: 0.785 # rad
      attitude_lag: 0.09 # s
      thrust_lag: 0.02 # s
      delay: 0.02 # s from measuring a state until its command takes effect
