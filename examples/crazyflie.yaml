# RotorPy's Crazyflie, flown by thrust and moments, for learned_policy.py.
/**:
  ros__parameters:
    input: wrench
    box:                    # m, world
      x: {min: -2.0, max: 2.0}
      y: {min: -2.0, max: 2.0}
      z: {min: 0.5, max: 2.5}
    vehicle:
      mass: 0.03            # kg
      inertia: {xx: 1.43e-5, yy: 1.43e-5, zz: 2.89e-5}   # kg m²
      max_thrust: 0.575     # N
      max_tilt: 0.785       # rad
      thrust_lag: 0.072     # s
      delay: 0.0            # s
