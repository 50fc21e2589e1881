"""The error for input that a tool cannot use."""


class InputError(ValueError):
    """A file or an option cannot be used. The message names the cause and the fix."""
