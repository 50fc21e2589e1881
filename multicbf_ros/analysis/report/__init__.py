"""What happened in a recorded flight, judged against a box."""
