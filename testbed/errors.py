"""The error that ends a run for a reason the user should read."""


class RunError(RuntimeError):
    """The run cannot start or go on. The message says why, and what to do about it."""


class StuckError(RunError):
    """An emulation fell so far behind its clock that it was stopped."""

    def __init__(self, behind_s: float, stretch: float) -> None:
        self.lateness = f"the machine fell over {behind_s:g} s behind"
        super().__init__(f"{self.lateness}, and the run was stopped: try --stretch {2 * stretch:g}")
