"""The filter through a whole flight: configuration, input checks, take-off, timeouts, status."""
