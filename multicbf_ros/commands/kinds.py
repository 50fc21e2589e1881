"""Every kind of command, by the name that `input` and `output` give it."""

from multicbf_ros.commands import accel, velocity, wrench
from multicbf_ros.commands.full_order import FullOrder
from multicbf_ros.commands.port import Inlet, Kind, Outlet, Setup

KINDS: dict[str, Kind] = {
    "accel": accel.KIND,
    "velocity": velocity.KIND,
    "wrench": wrench.KIND,
}


def ports(mode: str, kind_in: str, kind_out: str, setup: Setup) -> tuple[Inlet, Outlet]:
    """The ways in and out, for kinds that the configuration has accepted."""
    if mode == "full_order":
        both = FullOrder(setup)
        return both, both
    inlet, outlet = KINDS[kind_in].inlet, KINDS[kind_out].outlet
    assert inlet and outlet
    return inlet(setup), outlet(setup)
