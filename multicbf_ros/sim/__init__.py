"""Simulated vehicles, pilots and scenarios, shared by nodes, tests and benchmarks."""
