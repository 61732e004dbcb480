"""How far each neighbour is believed: the trust level of the paper's security section."""

CONTRADICTION = 0.15
"""A claim contradicts our measurement if it is lower by this much of the link's capacity."""

_PENALTY, _DISTRUST_BELOW, _TRUST_AGAIN_AT = 0.2, 0.5, 0.75


class Trust:
    def __init__(self, recovery_s: float) -> None:
        self._recovery_s = recovery_s
        self._levels: dict[int, tuple[float, float]] = {}
        self.distrusted: set[int] = set()

    def level(self, router: int, now: float) -> float:
        """From 0 to 1. It climbs the whole way in `recovery_s`."""
        level, since = self._levels.get(router, (1.0, now))
        return min(1.0, level + (now - since) / self._recovery_s)

    def contradicted(self, router: int, now: float) -> bool:
        """Returns whether this is what lost the router our trust."""
        level = max(0.0, self.level(router, now) - _PENALTY)
        self._levels[router] = level, now
        lost = level < _DISTRUST_BELOW and router not in self.distrusted
        if lost:
            self.distrusted.add(router)
        return lost

    def recover(self, now: float) -> list[int]:
        """The routers that are trusted again."""
        recovered = sorted(router for router in self.distrusted if self.level(router, now) >= _TRUST_AGAIN_AT)
        self.distrusted.difference_update(recovered)
        return recovered
