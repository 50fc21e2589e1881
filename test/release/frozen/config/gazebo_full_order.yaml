# The quadrotor of gazebo/cage.sdf with bounds on height and tilt. Nothing bounds x and y.
/**:
  ros__parameters:
    mode: full_order
    box:
      z: {min: 0.5, max: 2.5}         # m, world
      roll: {min: -0.35, max: 0.35}   # rad
      pitch: {min: -0.35, max: 0.35}  # rad
    margin: 0.1             # m
    frame_id: world
    ground_height: 0.04     # m: the height of the centre of mass on the ground
    vehicle:
      mass: 1.0             # kg
      inertia: {xx: 0.008, yy: 0.008, zz: 0.015}   # kg m²
      max_thrust: 24.0      # N
      max_tilt: 0.7         # rad
      attitude_lag: 0.15    # s
      thrust_lag: 0.02      # s
      delay: 0.02           # s: Gazebo averages velocity over 10 ms, and three nodes pass it on
      rotor_offset: 0.12    # m
      yaw_lever: 0.025      # m
