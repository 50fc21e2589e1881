"""What both the real ArduCopter and its model are put through."""

LEG = 10.0  # s for each point
# Beyond each corner of the cage in config/ardupilot.yaml, joined by edges and by diagonals. m, ENU.
CORNERS = [
    (20.0, 20.0, 20.0),
    (-20.0, 20.0, -5.0),
    (20.0, -20.0, 20.0),
    (-20.0, -20.0, 20.0),
    (20.0, 20.0, -5.0),
    (20.0, -20.0, -5.0),
    (-20.0, 20.0, 20.0),
    (-20.0, -20.0, -5.0),
]

# Open-loop steps that stay under the tilt limit: seconds, and the acceleration in m/s², ENU.
STEPS = [
    (2.0, (2.0, 0.0, 0.0)),
    (4.0, (-2.0, 0.0, 0.0)),
    (2.0, (2.0, 0.0, 0.0)),
    (2.0, (0.0, 0.0, 0.0)),
    (1.5, (0.0, 0.0, 2.0)),
    (3.0, (0.0, 0.0, -2.0)),
    (1.5, (0.0, 0.0, 2.0)),
    (2.0, (0.0, 0.0, 0.0)),
    (1.5, (1.0, -2.0, 1.0)),
    (1.5, (1.0, 2.0, -1.0)),
    (1.5, (-1.0, 2.0, -1.0)),
    (1.5, (-1.0, -2.0, 1.0)),
    (2.0, (0.0, 0.0, 0.0)),
]


def step_at(time):
    """The acceleration of `STEPS` at `time` s; zero after them."""
    for seconds, accel in STEPS:
        time -= seconds
        if time < -1e-6:
            return accel
    return (0.0, 0.0, 0.0)
