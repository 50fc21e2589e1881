import sympy
from multicbf_ros.cbf import Barrier, BoxFilter, derive

angle, rate = state = sympy.symbols("angle rate")
pendulum = derive(state, f=[rate, -sympy.sin(angle)], g=[0, 1], y=[angle])
box = BoxFilter(pendulum, [Barrier(lower=-1.0, upper=1.0, poles=(-2.0, -3.0))])

assert box.command((0.0, 0.0), (1.5,)) == (1.5,)  # safe, so unchanged
assert box.command((0.0, 1.0), (1.5,)) == (1.0,)  # too hard toward the upper bound

import math
from multicbf_ros.cbf import System

def terms(state):
    angle, rate = state
    return [(angle, rate, -math.sin(angle))], [[1.0]]

by_hand = BoxFilter(System((2,), terms), [Barrier(-1.0, 1.0, poles=(-2.0, -3.0))])
assert by_hand.command((0.0, 1.0), (1.5,)) == (1.0,)

solution = box.solve((0.0, 1.0), (1.5,))
assert solution.multipliers.tolist() == [[0.0, 0.5]]
assert solution.in_safe_set.all()

from multicbf_ros.cbf import find_conflict

c, d = box.constraints((0.0, 2.0))             # the upper bound needs u <= -4
assert find_conflict(c, d) is None
weights = find_conflict([*c, 3.0], [*d, [1.0]])  # the motor gives u >= -3
assert weights.round(9).tolist() == [0.0, 0.5, 0.5]
