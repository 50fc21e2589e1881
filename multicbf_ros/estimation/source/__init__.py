"""What the source of states delivers: its values and timing, and which of its fields hold."""
