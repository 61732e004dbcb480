# A steady demand on which the paper's rules never settle. With only the tree awake, both flows cross BA--BO
# and fill 87% of it. A graft gives the smaller one a path of its own, on which it is too small to keep its
# link awake.
name: flapping
topology: garr-g
profile: flat
policies: [paper, adaptive]
demands:
  - {source: BA, target: BO, peak_mbps: 1750}
  - {source: NA, target: RM-2, peak_mbps: 425}
