/**/safety_filter:
  ros__parameters:
    box.z: {min: 0.3, max: 2}
    vehicle: {mass: 0.03, inertia: {xx: 1.4e-5, yy: 1.4e-5, zz: 2.9e-5}}
/cf1/safety_filter:
  ros__parameters:
    box.x: {min: -2, max: -0.2}
/cf2/safety_filter:
  ros__parameters:
    box.x: {min: 0.2, max: 2}
