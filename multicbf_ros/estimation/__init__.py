"""From raw samples to a credible leading state, with its disturbance."""
