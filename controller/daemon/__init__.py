"""gospfd: drives one router from sockets.

main       the command line
config/    the configuration file
agent      joins a router, a back end and the console
loop       waits for sockets and deadlines
backend    what the agent needs from whatever forwards packets
kernel     that, from Linux: interfaces, counters and routes
sockets    OSPF over raw IP, and gratuitous ARP
netlink    rtnetlink
console    the Unix socket and its client
show       what the console's `show` commands answer
"""
