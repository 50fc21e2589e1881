"""Every kind of command, on the population and behind controllers that others wrote."""
