"""The README's picture: one pilot in the shipped room, without the filter and with it."""

import math
from pathlib import Path

from matplotlib.figure import Figure

from bench.rooms.flights import positions
from multicbf_ros import SafetyFilter, Status
from multicbf_ros.analysis.plan import draw_room
from multicbf_ros.flight.config import Config
from multicbf_ros.resources import share_path
from multicbf_ros.sim.loop import Conditions, fly
from multicbf_ros.sim.pilots.chaser import Chaser
from multicbf_ros.sim.vehicles.quadrotor import Quadrotor
from multicbf_ros.sim.vehicles.wind import Wind

_START = (0.6, 0.9, 1.5)
_SETPOINTS = [
    (x, y, 1.5) for x, y in ((5.2, 2.3), (4.9, -0.5), (6.6, 3.6), (1.2, 3.2), (-0.7, 5.5))
]
_LEG = 3.0  # s
_PASSED, _ALTERED = "#1565c0", "#d84315"


def draw(path: Path) -> None:
    """Fly both, and write the picture."""
    config = Config.from_yaml(share_path("config/room.yaml"))
    conditions = Conditions(delay=config.vehicle.delay, wind=Wind((1.5, 1.0, 0.0), 0.5, 0))
    pilot = Chaser(_SETPOINTS, _LEG, max_accel=6.0).accel
    figure = Figure(figsize=(10.0, 4.7), dpi=100, constrained_layout=True)
    for axes, cage in zip(figure.subplots(1, 2), (None, SafetyFilter(config)), strict=True):
        route = (config.box, _LEG * len(_SETPOINTS), conditions)
        trace = fly(Quadrotor(config.vehicle, _START), cage, pilot, *route, room=config.room)
        draw_room(axes, config.room, config.margin if cage else 0.0)
        x, y, _ = positions(trace).T
        axes.plot(x, y, color=_PASSED, linewidth=2, label="the pilot's command")
        if cage:
            altered = [sample.status is not Status.PASSING for sample in trace.samples]
            shown = [at if its else math.nan for at, its in zip(x, altered, strict=True)]
            axes.plot(shown, y, color=_ALTERED, linewidth=2, label="altered by the filter")
        axes.plot(*_START[:2], "o", color=_PASSED)
        axes.plot(*list(zip(*_SETPOINTS, strict=True))[:2], "k+", markersize=9, label="setpoints")
        gap = f"{abs(trace.worst):.2f} m " + (
            "past a wall" if trace.worst < 0 else "clear at the nearest"
        )
        title = f"{'With the filter' if cage else 'No filter'}: {gap}"
        axes.set(title=title, xlim=(-1.1, 7.0), ylim=(-0.9, 5.9), xlabel="x (m)", ylabel="y (m)")
    axes.legend(loc="upper right", frameon=False)
    figure.savefig(path)
