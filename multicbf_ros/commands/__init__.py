"""One file for each kind of command: to what the barrier filters, and back."""
