"""Thousands of random vehicles, cages and pilots, on a simulator that is fast enough for them."""
