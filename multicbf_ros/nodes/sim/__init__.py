"""The simulator and pilot nodes."""
