"""What the source of states delivers: its values, its timing and its repeats."""
