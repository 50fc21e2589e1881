"""What a parameter file means, and whether its cage holds, by flying it in simulation."""
