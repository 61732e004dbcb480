# Once only the tree is awake, 3 and 6 Mbit/s meet on R3's 10 Mbit/s link to N7.
name: lab-graft
topology: lab
profile: flat
hours: 8
demands:
  - {source: h9, target: h2, peak_mbps: 3, from_h: 2}
  - {source: h7, target: h5, peak_mbps: 6, from_h: 2}
ospf: {hello_s: 0.25, dead_s: 1}
