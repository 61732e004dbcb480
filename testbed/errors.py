"""The error that ends a run for a reason the user should read."""


class RunError(RuntimeError):
    """The run cannot start or go on. The message says why, and what to do about it."""


class LateError(RunError):
    """An emulation was stopped because the machine did not keep up."""

    def __init__(self, lateness: str, stretch: float) -> None:
        self.lateness = lateness
        super().__init__(f"{lateness}, and the run was stopped: try --stretch {2 * stretch:g}")


class StuckError(LateError):
    """An emulation fell so far behind its clock that it was stopped."""

    def __init__(self, behind_s: float, stretch: float) -> None:
        super().__init__(f"the machine fell over {behind_s:g} s behind", stretch)
