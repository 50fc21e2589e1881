# pilot_node for cage.yaml.
/**:
  ros__parameters:
    output: accel
    # m: x, y, z of each, beyond four corners of the room, high and low in turn
    setpoints: [3.0, -3.0, 3.0,
                3.0, 3.0, 0.2,
                -3.0, 3.0, 3.0,
                -3.0, -3.0, 0.2]
    period: 3.0 # s on each
    kp: 6.0 # 1/s²
    kd: 4.0 # 1/s
    max_accel: 8.0 # m/s² on each axis
