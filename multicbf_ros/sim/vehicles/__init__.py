"""Simulated vehicles, and the air that they fly in."""
