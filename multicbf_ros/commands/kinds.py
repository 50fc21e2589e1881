"""Every kind of command, by the name that `input` and `output` give it."""

from typing import Any

from multicbf_ros.commands import accel, attitude, position, rates, velocity, wrench
from multicbf_ros.commands.full_order import FullOrder
from multicbf_ros.commands.port import Inlet, Kind, Outlet, Setup

KINDS: dict[str, Kind] = {
    "accel": accel.KIND,
    "velocity": velocity.KIND,
    "position": position.KIND,
    "attitude": attitude.KIND,
    "rates": rates.KIND,
    "wrench": wrench.KIND,
}


def ports(mode: str, kind_in: str, kind_out: str, setup: Setup) -> tuple[Inlet, Outlet]:
    """The ways in and out, for kinds that the configuration has accepted."""
    if mode == "full_order":
        both = FullOrder(setup)
        return both, both
    inlet, outlet = KINDS[kind_in].inlet, KINDS[kind_out].outlet
    assert inlet and outlet
    way_out: Any = outlet(setup)
    if kind_in == "rates" and kind_out == "wrench":
        return wrench.RatesInlet(way_out), way_out
    # A command is turned into an acceleration and back by the same loop.
    return way_out if kind_in == kind_out else inlet(setup), way_out
