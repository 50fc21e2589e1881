# An L-shaped lab with a pillar and a desk, flown slowly. docs/rooms.md explains the keys, and
#   multicbf check room.yaml
# draws it. config/safety_filter.yaml explains the vehicle's figures; replace all of them.
/**:
  ros__parameters:
    box:
      z: {min: 0.5, max: 2.5}
    fence:                # seen from above, m; the quotes are needed
      polygon: "[[0, 0], [6, 0], [6, 3], [3, 3], [3, 5], [0, 5]]"
    keep_out:             # from floor to ceiling, under names of your own
      pillar: {circle: {x: 2.0, y: 1.5, radius: 0.3}}
      desk: {polygon: "[[4, 0], [6, 0], [6, 1], [4, 1]]"}
    margin: 0.1           # m
    max_speed: 2.0        # m/s

    vehicle:
      mass: 0.5
      inertia: {xx: 0.00365, yy: 0.00368, zz: 0.00703}
      max_thrust: 20.0
      max_tilt: 0.785
      attitude_lag: 0.09
      thrust_lag: 0.02
      delay: 0.02
