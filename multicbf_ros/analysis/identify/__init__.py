"""The delay, lags, jerk limit and thrust bias of a vehicle, fitted to a recorded flight."""
