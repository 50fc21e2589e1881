"""What goes wrong in the field: sensors that lie, and vehicles that differ from their file."""
