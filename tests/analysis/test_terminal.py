import io

from rich.console import Console

from analysis.display.terminal import print_summary
from analysis.summary import summarise
from tests.analysis.folders import kite, outcome, record, start


def printed(folder):
    console = Console(file=io.StringIO(), width=80)
    print_summary(summarise(folder), console)
    return console.file.getvalue()


def test_many_policies_fit_80_columns_without_losing_a_figure(tmp_path):
    names = ["ospf", "paper", "predictive", "protected", "adaptive", "hypnos"]
    start(tmp_path, [*names, "optimum"])
    for index, name in enumerate(names):
        record(tmp_path, name, [(0, index)])
    text = printed(tmp_path)
    assert max(map(len, text.splitlines())) <= 80
    assert all(word in text for word in [*names, "computed", "3.90", "3.50", "3.00"])


def test_a_failed_flow_shows_as_failed_and_labels_stay_text(tmp_path):
    start(tmp_path, ["ospf"], kite("[red]A[/]"))
    record(tmp_path, "ospf", ending=outcome(failure="\x1b[2Jrefused"))
    text = printed(tmp_path)
    assert next(line for line in text.splitlines() if "Packet loss" in line).split()[-1] == "100.000%"
    assert "[red]A[/] → C failed" in text and "\x1b" not in text
