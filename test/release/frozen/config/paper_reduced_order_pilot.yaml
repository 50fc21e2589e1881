# pilot_node for paper_reduced_order.yaml.
/**:
  ros__parameters:
    output: accel
    # m: x, y, z of each, beyond each corner in turn
    setpoints: [1.8, 0.0, 2.0,
                -1.8, 0.0, 2.0,
                -1.8, 0.0, 0.0,
                1.8, 0.0, 0.0]
    period: 4.0 # s on each
    kp: 1.0 # 1/s²
    kd: 2.0 # 1/s
    max_accel: 1.0 # m/s² on each axis
