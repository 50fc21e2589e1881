"""The three ways in which a system falls outside the theorems."""


class NoRelativeDegreeError(ValueError):
    """No input reaches some output, or the decoupling matrix is singular in every state."""


class NonSquareOutputError(ValueError):
    """The system does not have as many outputs as inputs."""


class SingularDecouplingError(ValueError):
    """The decoupling matrix `B` cannot be inverted in the given state."""
