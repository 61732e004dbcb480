# The lab network through one day, with the two flows of the paper's graft trial.
topology: lab
demands:
  - {source: h9, target: h2, peak_mbps: 3}
  - {source: h7, target: h5, peak_mbps: 6}
ospf: {hello_s: 0.25, dead_s: 1}
