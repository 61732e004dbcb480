"""OSPF in packet captures, read with scapy and with none of the agent's own codec.

layers     scapy layers for GOSPF's opaque LSAs
frames     a pcap or pcapng file -> IPv4 packets
datagrams  IPv4 packets -> OSPF datagrams, with fragments joined
records    a datagram -> plain data, as `gospf decode --json` prints it
lines      a record -> one line of text
"""
