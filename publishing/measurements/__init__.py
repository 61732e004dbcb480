"""Every measurement behind the manual. Most call a benchmark, and keep what it returns.

garr       the paper's experiments, in both engines
policies   every policy on the GARR-G day, and the manual's examples
days       many days and networks, and the optima
loads      GÉANT's week, and the estimate from link loads
faults     failures and fuzzing
fidelity   Mininet's delays and counts
costs      time and memory
figures    what is kept of a run
data       the public data sets' files
"""

from publishing.measurements import costs, days, faults, fidelity, garr, loads, policies

MEASUREMENTS = {
    one.name: one
    for module in (garr, policies, loads, days, faults, fidelity, costs)
    for one in module.MEASUREMENTS
}
