"""Simulates one policy for `benchmarks.simulator`, and prints what that cost. It runs on any release.

python -P benchmarks/one_simulation.py POLICY SCENARIO_KEYS_AS_JSON
"""

import json
import re
import sys
import tempfile
import time
from pathlib import Path

from testbed import Scenario
from testbed.planning import make_plan
from testbed.recording import Recorder
from testbed.scenario import Green
from testbed.simulation import run_policy


def main() -> None:
    policy, keys = sys.argv[1], json.loads(sys.argv[2])
    if "timers" not in Scenario.model_fields:  # The first release has no sets, and fixes two of the timers.
        keys.pop("timers", None)
        keys["green"] = {name: s for name, s in keys.get("green", {}).items() if name in Green.model_fields}
    plan = make_plan(Scenario.load(engine="sim", **keys))
    with tempfile.TemporaryDirectory() as folder:
        started_s = time.process_time()
        run_policy(plan, policy, Recorder(Path(folder)), lambda _: None)
        cpu_s = time.process_time() - started_s
    # getrusage would give the parent's peak, if that is higher.
    peak_kb = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    print(json.dumps([len(plan.routers), cpu_s, peak_kb / 1024]))


if __name__ == "__main__":
    main()
