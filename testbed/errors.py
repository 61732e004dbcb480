"""The error that ends a run for a reason the user should read."""


class RunError(RuntimeError):
    """The run cannot start or go on. The message says why, and what to do about it."""
