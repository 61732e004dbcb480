# The paper's main experiment: GARR-G's 17 UDP flows through one day. Every other key has its default.
topology: garr-g
