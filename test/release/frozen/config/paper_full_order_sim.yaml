# planar_sim_node for paper_full_order.yaml.
/**:
  ros__parameters:
    rate: 100.0 # Hz
    wait_for_pilot: true # when it drives /clock, it keeps step with pilot_node too
    start: {x: 0.0, z: 0.6} # m
    vehicle:
      mass: 1.0 # kg
      inertia: {yy: 1.0} # kg m²
