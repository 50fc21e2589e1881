# quadrotor_sim_node for cage.yaml: the declared vehicle, and a wind that the filter is not told of.
/**:
  ros__parameters:
    rate: 100.0 # Hz
    wait_for_pilot: true # when it drives /clock, it keeps step with pilot_node too
    start: {x: 0.0, y: 0.0, z: 1.5} # m; it hovers here until the first command
    wind: {x: 2.8, y: 1.0, z: 0.0, gustiness: 0.3} # m/s at its peak; lulls take up to 30% off
    vehicle:
      mass: 0.5 # kg
      inertia: {xx: 0.00365, yy: 0.00368, zz: 0.00703} # kg m²
      max_thrust: 20.0 # N
      max_tilt: 0.785 # rad
      attitude_lag: 0.09 # s
      thrust_lag: 0.02 # s
      delay: 0.02 # s
