"""The two barriers of one output of relative degree 2, solved for the input."""


def interval(
    y: float, rate: float, drift: float, lower: float, upper: float, alpha1: float, alpha2: float
) -> tuple[float, float]:
    """Return the range of `b·u` that keeps `y` between `lower` and `upper`.

    The output obeys `y'' = drift + b·u` and `rate` is `y'`. The barrier's poles are the roots of
    `s² + alpha2 s + alpha1`. An infinite bound gives an infinite end. The range is
    `alpha1 (upper - lower)` wide in every state, so it is never empty.
    """
    unforced = drift + alpha2 * rate
    return alpha1 * (lower - y) - unforced, alpha1 * (upper - y) - unforced
