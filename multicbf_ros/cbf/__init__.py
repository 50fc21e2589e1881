"""The box filter for any control-affine system, with no drone in it.

Importing this package loads numpy at most. SymPy, SciPy and DAQP load in the calls that use them.
"""

from multicbf_ros.cbf.barrier import Barrier
from multicbf_ros.cbf.box_filter import BoxFilter
from multicbf_ros.cbf.closed_form import Solution
from multicbf_ros.cbf.compatibility import find_conflict
from multicbf_ros.cbf.errors import (
    NonSquareOutputError,
    NoRelativeDegreeError,
    SingularDecouplingError,
)
from multicbf_ros.cbf.symbolic import derive
from multicbf_ros.cbf.system import System
from multicbf_ros.cbf.tracking import tracking_bound

__all__ = [
    "Barrier",
    "BoxFilter",
    "NoRelativeDegreeError",
    "NonSquareOutputError",
    "SingularDecouplingError",
    "Solution",
    "System",
    "derive",
    "find_conflict",
    "tracking_bound",
]
