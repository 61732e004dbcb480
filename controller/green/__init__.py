"""GOSPF: which links sleep. No I/O and no clock, and OSPF is seen only through `routing.Routing`.

instance   `Green`: holds the parts below, and samples the links
routing    what it needs from an OSPF implementation
survey     what the routers have flooded, and the graph that follows from it
copies     the numbered copies in which FRR routers send their messages
graph      links, the maximum-capacity spanning tree (MCST) and rings
port       one interface's power states, and the rounds by which its ends agree
handshake  when to ask for a cut, agree, refuse or wake
integrity  keeps the tree, checks that it is whole, and resets
grafting   the links that a congested router holds awake, and when it widens
gateway    the address that a network's hosts route through
announcer  floods what this router has to tell
dry_run    what would have slept
meter      utilisation from counters
trust      how far each neighbour is believed
policy     the paper's rules, as the class that other policies extend, and the `View` that they decide from
policies/  the other built-in policies
"""
