"""Nominal controllers, sound and hostile."""
