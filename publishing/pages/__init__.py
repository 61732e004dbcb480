"""Which figure goes where: a function for each page that has any. `cells` writes the numbers."""

from collections.abc import Callable

from publishing.page import Page
from publishing.pages import costs, loads, policies, results, trials

FILLERS: dict[str, Callable[[Page], None]] = {
    "README.md": results.readme,
    "docs/emulation.md": trials.emulation,
    "docs/energy.md": policies.energy,
    "docs/faults.md": trials.faults,
    "docs/formats.md": costs.formats,
    "docs/guarded.md": policies.guarded,
    "docs/link-loads.md": loads.link_loads,
    "docs/performance.md": costs.performance,
    "docs/policies.md": policies.policies,
    "docs/results.md": results.results,
    "docs/your-network.md": loads.your_network,
}
