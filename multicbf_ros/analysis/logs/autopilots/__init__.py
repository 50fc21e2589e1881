"""Flights in the logs that PX4, ArduPilot and their ground stations write."""
