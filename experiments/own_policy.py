"""Usage: gospf run --policy paper --policy experiments/own_policy.py:Frugal"""

from controller import Link, Policy, View


class Frugal(Policy):
    """A router whose links are all less than half full cuts what it can, whatever it carries."""

    name = "frugal"

    def cuts(self, view: View, candidates: list[Link]) -> list[Link]:
        if all(view.utilisation(link) < 0.5 for link in view.own_links):
            return candidates
        return list(super().cuts(view, candidates))
