# The paper's first example: thrust and moment are filtered to bound height and tilt.
# The paper gives the poles; the box is our choice.
/**:
  ros__parameters:
    mode: full_order
    barrier: exponential # the paper's filter, with every pole at -1
    box:
      z: {min: 0.4, max: 0.8} # m
      pitch: {min: -0.05, max: 0.05} # rad; the paper's theta is minus the pitch
    vehicle:
      mass: 1.0 # kg
      inertia: {xx: 1.0, yy: 1.0, zz: 1.0} # kg m²
