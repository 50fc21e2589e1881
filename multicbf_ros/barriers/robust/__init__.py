"""The barrier that allows for delay, lag, limits and wind."""
