/**:
  ros__parameters:
    box:
      x: {min: -3, max: 3}
      y: {min: -1.5, max: 1.5}
      z: {min: 0.4, max: 2.2}
    vehicle:
      mass: 0.9
      inertia: {xx: 6e-3, yy: 6e-3, zz: 1.1e-2}
      max_thrust: 22
      delay: 0.04
