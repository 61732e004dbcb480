"""OSPFv2 in one area (RFC 2328), with no I/O and no clock.

instance     `Ospf`: holds the parts below, and dispatches packets to them
interface    an interface, its states and what it sends (§9)
neighbour    a neighbour and its state machine (§10.1-10.4)
hello        Hellos (§9.5, §10.5)
election     the designated router (§9.4)
exchange     database exchange (§10.6-10.9)
flood        flooding, acknowledgement and retransmission (§13)
database     the link-state database and ageing (§12, §14)
originate    this router's own LSAs (§12.4)
graph        the area as a graph, and Dijkstra (§16.1)
paths        this router's shortest paths and next hops (§16.1.1)
routes       the routing table (§16.1-16.4)
handover     a network that changes its shape as a router leaves it, which is no failure
pacing       when routes are calculated
forwarding   brings the forwarding table into line
ordering     the loop-free order in which routes change
guard        authentication and replay protection (appendix D)
"""
