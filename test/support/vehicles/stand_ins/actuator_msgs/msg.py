"""`JointState` has the two fields of `Actuators` that the mixer fills: `header` and `velocity`."""

from sensor_msgs.msg import JointState

Actuators = JointState
