# R2 keeps eth0, which carries 3 of 5 Mbit/s, and cuts eth1, which carries 0.5 of 4.
name: lab-cut
topology: lab
profile: flat
hours: 4
demands:
  - {source: h4, target: h1, peak_mbps: 3}
  - {source: h4, target: h2, peak_mbps: 0.5}
ospf: {hello_s: 0.25, dead_s: 1}
