# For pilot_node: take off, then chase points beyond the corners of the cage.
/**:
  ros__parameters:
    takeoff: {time: 3.0, height: 1.5}   # s, m
    period: 3.0                         # s for each point
    setpoints: [ 4.0,  4.0, 4.0,   -4.0, -4.0, 0.2,    4.0, -4.0, 4.0,   -4.0,  4.0, 0.2,
                -4.0, -4.0, 4.0,    4.0,  4.0, 0.2,   -4.0,  4.0, 4.0,    4.0, -4.0, 0.2]
    # For its own attitude loop, which it needs in full order and without the filter.
    vehicle:
      mass: 1.0                                    # kg
      inertia: {xx: 0.008, yy: 0.008, zz: 0.015}   # kg m²
      max_thrust: 24.0                             # N
      max_tilt: 0.7                                # rad
