"""A policy that wakes each of its links as soon as it sleeps."""

from controller import Policy


class Restless(Policy):
    def congested(self, view):
        return [link for link in view.own_links if view.is_asleep(link)]

    def grafts(self, view, congested):
        return congested
