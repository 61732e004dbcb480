"""GOSPF beside an unpatched FRR, whose ospfd and zebra do the routing. See docs/frr.md.

companion   the mode that the agent runs: connects, takes charge, and starts a session
session     `Green`, with ospfd as its `Routing`
api         ospfd's API: the database, adjacencies and opaque LSAs
vty         ospfd's console: settings and costs
requests    what those two share
settings    what ospfd and gospfd's own file say together
mirror      our copy of the database and the adjacencies
publisher   gets each message out at once, as numbered copies
drain       moves traffic off an interface
routes      the kernel's routes, where zebra's are not enough
tap         counts OSPF's own bytes
recovery    wakes and restores everything, however the companion ends
"""
