# The paper's second example: an acceleration is filtered to bound x and z, and an attitude loop
# tracks it. The paper gives the poles; the box and the gains are our choice.
/**:
  ros__parameters:
    mode: reduced_order
    barrier: exponential # the paper's filter, with every pole at -1
    input: accel
    output: wrench
    box:
      x: {min: -1.0, max: 1.0} # m
      z: {min: 0.5, max: 1.5} # m
    # The barrier takes the attitude to be instant, so this loop must be far faster than the poles.
    tracker: {kp: 400.0, kd: 40.0} # 1/s², 1/s
    vehicle:
      mass: 1.0 # kg
      inertia: {xx: 1.0, yy: 1.0, zz: 1.0} # kg m²
