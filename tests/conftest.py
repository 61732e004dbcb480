import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

# A shell starts background jobs with Ctrl-C ignored, which the programs under test would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)

# The tests themselves fill the cores. Those of side-by-side runs ask for workers.
os.environ["GOSPF_JOBS"] = "1"
# As scripts/publish has it, whose results the tests repeat.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """Public data sets that are kept beside the checkout, not in it."""
    if not SHARED_DATA.is_dir():
        pytest.skip(f"the sample data sets are not at {SHARED_DATA}")
    return SHARED_DATA


def pytest_runtest_setup(item):
    if item.get_closest_marker("emulation") and os.geteuid() != 0:
        if os.environ.get("CI"):
            pytest.fail("emulation tests need root, and may not be skipped in CI")
        pytest.skip("emulation tests need root")
