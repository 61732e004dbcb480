import pytest

from testbed.emulation import wait_until
from testbed.errors import RunError


def test_it_returns_the_first_true_answer():
    answers = iter([None, 0, "up", "down"])
    assert wait_until(lambda: next(answers), "a link", interval_s=0) == "up"


def test_a_time_out_says_what_it_waited_for():
    with pytest.raises(RunError, match="waiting for routes: R1 lacks one"):
        wait_until(lambda: False, lambda: "routes: R1 lacks one", timeout_s=0)
