"""Name each thing that Mininet needs and this machine lacks, with its cure."""

from argparse import ArgumentParser, Namespace

from testbed.commands.scenario_flags import add_scenario_flags, chosen_scenario


def configure(parser: ArgumentParser) -> None:
    add_scenario_flags(parser, without=("engine",))


def main(args: Namespace) -> int:
    from testbed.emulation.doctor import checks
    from testbed.emulation.ownership import leftovers
    from testbed.planning import make_plan

    found = checks(make_plan(chosen_scenario(args)))
    for check in found:
        print(f"ok       {check.what}" if check.passed else f"MISSING  {check.what}: {check.cure}")
    for workspace in leftovers():
        print(f"note     a dead run left {workspace.path}: sudo gospf clean")
    missing = sum(not check.passed for check in found)
    print(f"\n{missing} missing. `--engine sim` needs none of this." if missing else "\nReady for Mininet.")
    return 1 if missing else 0
