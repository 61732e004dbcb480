"""What a dry run would have saved."""

from controller.daemon.show import Row
from controller.green.instance import Green

IDLE_W, ASLEEP_W = 0.8, 0.016
"""The paper's interface. For other hardware, multiply `would_sleep_s` by its own difference."""


def forecast(green: Green, elapsed_s: float) -> Row:
    """The saving is a share of what this router's interfaces use when all are awake and idle."""
    assert green.dry_run
    interfaces, asleep_s = len(green.ports), sum(green.dry_run.would_sleep_s(p.name) for p in green.ports)
    saved_j, awake_j = asleep_s * (IDLE_W - ASLEEP_W), interfaces * elapsed_s * IDLE_W
    return {
        "elapsed_s": round(elapsed_s, 1),
        "interfaces": interfaces,
        "would_sleep_s": round(asleep_s, 1),
        "would_save_j": round(saved_j, 1),
        "would_save_pct": round(100 * saved_j / awake_j, 1) if awake_j else 0.0,
    }
