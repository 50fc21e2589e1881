# pilot_node for paper_full_order.yaml. The paper gives the setpoints; the gains are our choice.
/**:
  ros__parameters:
    output: wrench
    setpoints: [1.0, 0.0, 1.0, -1.0, 0.0, 0.2] # m: x, y, z of each; both heights are outside
    period: 12.0 # s on each
    kp: 1.0 # 1/s²
    kd: 2.0 # 1/s
    max_accel: 5.0 # m/s² on each axis
    attitude: {kp: 25.0, kd: 10.0} # 1/s², 1/s
    vehicle:
      mass: 1.0 # kg
      inertia: {xx: 1.0, yy: 1.0, zz: 1.0} # kg m²
