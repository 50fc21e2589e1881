# A template for your own vehicle and room. Copy it, fill it in, then:
#   multicbf check my_cage.yaml
#   ros2 launch multicbf_ros safety_filter.launch.py params_file:=my_cage.yaml odom:=/my/odom
# SI units; world frame east-north-up. docs/parameters.md lists every parameter.
/**:
  ros__parameters:
    mode: reduced_order   # reduced_order bounds x, y, z; full_order bounds z, roll, pitch
    barrier: robust       # or exponential: the paper's filter, blind to delay, lag and wind
    input: accel          # or position, velocity, attitude, rates or wrench: docs/commands.md
    output: accel         # or velocity, attitude, rates or wrench; full order has only wrench

    # Where the vehicle's centre may go, m. Leave room for the propellers. A bound that is left
    # out is open. The box and the margin can change in flight. room.yaml shows a fence, zones to
    # keep out of, and a limit on speed.
    box:
      x: {min: -2.0, max: 2.0}
      y: {min: -2.0, max: 2.0}
      z: {min: 0.5, max: 2.5}   # the floor takes effect once the vehicle has risen above it
    margin: 0.1           # m inside a wall at which the vehicle comes to rest
    ground_height: 0.0    # m, world z of the ground that it takes off from
    frame_id: ""          # the box's frame, such as map; empty takes that of the first state

    # These figures are of a 500 g research quadrotor. Replace all of them.
    vehicle:
      mass: 0.5           # kg, with the battery
      inertia: {xx: 0.00365, yy: 0.00368, zz: 0.00703}   # kg m²
      max_thrust: 20.0    # N, all rotors together, on a nearly empty battery
      max_tilt: 0.785     # rad; no more than the autopilot allows
      # `multicbf identify` finds the next four in a recorded flight.
      attitude_lag: 0.09  # s, time constant from commanded to actual tilt
      thrust_lag: 0.02    # s, time constant of the rotors
      delay: 0.02         # s, from measuring a state until the command made from it takes effect
      # max_jerk: 5.0     # m/s³, only if the autopilot limits it

    state:
      twist_frame: body   # as nav_msgs/Odometry defines it; some drivers send world
      timeout: 0.25       # s without a state, after which the filter brakes on its last estimate
      on_loss: silent     # and then: silent (the autopilot's failsafe acts) or hover
    nominal:
      timeout: 0.5        # s without a command, after which the filter brakes and holds position
