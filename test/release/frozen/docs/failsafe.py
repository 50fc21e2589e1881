from multicbf_ros import Accel, SafetyFilter, State

cage = SafetyFilter.from_yaml("config/safety_filter.yaml")
state = State(time=0.0, position=(1.8, 0, 1), velocity=(1, 0, 0),  # world frame
              orientation=(0, 0, 0, 1), angular_velocity=(0, 0, 0))  # body frame
command, status = cage.step(state, Accel(4.0, 0.0, 0.0))  # a command of None: send nothing
