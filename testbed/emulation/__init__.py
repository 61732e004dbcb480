"""The Mininet engine: real routers, links and traffic in network namespaces. See docs/emulation.md.

engine       `Emulation`: one network under one policy, which all the rest serves
replay       the day: pacing, samples and faults on one clock; `run_policy`
lateness     keeps a replay on time, and says if it was not, as when its routers met `starvation`
prompt       Mininet's prompt, with GOSPF's verbs; `meter` gives it loads and power, `live_traffic` flows
command_loop Mininet's loop, made to outlast any command; `standing_faults` are what a replay leaves there
network      builds a plan from `nodes`, with the queues of `shaping`
routers/     gospfd, FRR and BIRD behind one interface
switch       a router's own Open vSwitch
convergence  which routers lack which routes
flows        iperf3 tests, paced and counted by the kernel; `flow` connects one
ledger       what a flow sent, could not send and lost; `senders` sees what holds it back
cables       cut, silent and lossy links
sampling     interface samples, from `counters` and `linkwatch`
tampering    links that were changed from outside, from `queue_changes` and `linkwatch`
ownership    a run's mark, and the removal of all that bears it
doctor       what the machine must have
waiting      `wait_until`
errors       the ways in which an emulation fails
"""

from testbed.emulation.engine import Emulation
from testbed.emulation.replay import run_policy
from testbed.emulation.waiting import wait_until

__all__ = ["Emulation", "run_policy", "wait_until"]
