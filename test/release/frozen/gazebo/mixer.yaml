# The rotors of the quadrotor in cage.sdf, for mixer_node.
/**:
  ros__parameters:
    rotor_offset: 0.12          # m from the roll axis, and from the pitch axis, to each rotor
    yaw_lever: 0.025            # m; momentConstant in the model
    thrust_coefficient: 6.0e-6  # N/(rad/s)²; motorConstant
    max_speed: 1000.0           # rad/s; maxRotVelocity
