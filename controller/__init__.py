"""One GOSPF router.

wire/      packets, LSAs and authentication: bytes to frozen values, and back
ospf/      RFC 2328
green/     tree, cut, graft, reset and the policies
router     the two joined: fed packets, counters, carrier and the time, it returns actions
actions    what it can ask for
settings   what it is told
timers     deadlines on a clock that its driver moves
policy_loader  finds a policy by its name or its file
daemon/    gospfd, which drives a router from sockets. Nothing else here does I/O or reads a clock
"""

from controller.green.graph import Graph, Link
from controller.green.policy import Policy, View

__all__ = ["Graph", "Link", "Policy", "View"]
