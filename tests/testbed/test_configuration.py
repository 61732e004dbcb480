from testbed.configuration import router_settings
from tests.networks import plan_of


def test_only_the_engines_stretch_slows_timers_and_rates():
    plan = plan_of("A-nbma:10 B-nbma:10", stretch=5, ospf={"hello_s": 1, "dead_s": 4})

    def attachment(stretch):
        interface = router_settings(plan, 0, "paper", b"secret", stretch).ospf.interfaces[1]
        return interface.hello_s, interface.neighbours[0].poll_s, interface.capacity_bps

    assert attachment(1) == (1, 4, 10e6)
    assert attachment(5) == (5, 20, 2e6)
