# R5's link to N5, which is in the tree, fails under a flow that crosses it.
name: lab-reset
topology: lab
profile: flat
hours: 9
demands:
  - {source: h7, target: h2, peak_mbps: 0.3}
faults:
  - {kind: link-down, link: R5--N5, at_h: 2}
ospf: {hello_s: 0.25, dead_s: 1}
