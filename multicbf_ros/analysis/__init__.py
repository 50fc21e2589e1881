"""Work done on the ground: reading logs, checking a cage, identifying a vehicle, reporting."""
