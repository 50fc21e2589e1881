"""Every barrier, by the parameters `barrier` and `mode`."""

from multicbf_ros.barriers.barrier import Barrier
from multicbf_ros.barriers.exponential import ExponentialFull, ExponentialReduced
from multicbf_ros.barriers.robust.full import RobustFull
from multicbf_ros.barriers.robust.reduced import RobustReduced

BARRIERS: dict[str, dict[str, type[Barrier]]] = {
    "robust": {"reduced_order": RobustReduced, "full_order": RobustFull},
    "exponential": {"reduced_order": ExponentialReduced, "full_order": ExponentialFull},
}
