"""What the commands should cause, and whether the vehicle does as they say."""
