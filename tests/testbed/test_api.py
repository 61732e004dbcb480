"""The public names of docs/api.md, which every later version must keep."""

import ast
import sys
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PUBLIC = {
    "testbed": {"Scenario", "run", "Result", "InputError", "RunError"},
    "controller": {"Policy", "View", "Graph", "Link"},
    "analysis.summary": {"summarise"},
    "analysis.report": {"write_report"},
    "analysis.capture": {"layers"},
    "topologies": {"load_topology"},
    "traffic": {"load_demands"},
}


@pytest.mark.parametrize("module", PUBLIC)
def test_a_public_name_is_documented_and_can_be_imported(module):
    page = (ROOT / "docs" / "api.md").read_text()
    for name in PUBLIC[module]:
        assert f"`{module}.{name}" in page or f"`{name}" in page
        assert hasattr(import_module(module), name) or import_module(f"{module}.{name}")


@pytest.mark.parametrize("script", sorted((ROOT / "experiments").glob("*.py")), ids=lambda path: path.stem)
def test_an_experiment_imports_only_public_names(script):
    for node in ast.walk(ast.parse(script.read_text())):
        if isinstance(node, ast.Import):
            assert {alias.name for alias in node.names} <= sys.stdlib_module_names
        elif isinstance(node, ast.ImportFrom) and node.module not in sys.stdlib_module_names:
            assert {alias.name for alias in node.names} <= PUBLIC.get(node.module, set())
