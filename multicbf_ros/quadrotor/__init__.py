"""The barriers for a quadrotor, and the state, commands and model that they share."""
