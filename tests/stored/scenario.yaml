format: 1
name: stored
topology: lab
profile: flat
hours: 3
engine: sim
transport: mixed
load: 0.9
policies: [paper, optimum]
demands:
  - {source: h9, target: h2, peak_mbps: 3}
  - {source: h7, target: h5, peak_mbps: 6, from_h: 1}
green: {safeguard_s: 0.5, utilisation: busier}
ospf: {hello_s: 0.25, dead_s: 1, authentication: md5}
faults:
  - {kind: link-down, link: R1--R5, at_h: 2, until_h: 2.5}
reading: {date_order: dmy}
