"""Flies each filter against hostile pilots on RotorPy's vehicles. See docs/figures.md."""
