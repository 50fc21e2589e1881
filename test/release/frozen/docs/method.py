cage.step(state, nominal)
cage.walls()["x.max"]   # Wall(clearance, multiplier, constraint, in_safe_set)
