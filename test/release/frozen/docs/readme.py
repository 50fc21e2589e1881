from multicbf_ros import Accel, SafetyFilter, State

cage = SafetyFilter.from_yaml("config/safety_filter.yaml")
state = State(time=0.0, position=(1.8, 0, 1), velocity=(1, 0, 0),
              orientation=(0, 0, 0, 1), angular_velocity=(0, 0, 0))
result = cage.step(state, Accel(4.0, 0.0, 0.0))
print(result.command, result.status, cage.reason)
