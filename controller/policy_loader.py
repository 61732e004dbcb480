"""Finds a policy by the name that a user gives it."""

import importlib
import importlib.util
import re
import sys
from functools import cache
from pathlib import Path
from types import ModuleType

from controller.green.policies import BUILT_IN
from controller.green.policy import Policy


class PolicyError(ValueError):
    """The name does not lead to a usable policy."""


@cache
def load_policy(name: str) -> type[Policy]:
    """`name` is a built-in's, `FILE.py:Class` or `package.module:Class`."""
    if name in BUILT_IN:
        return BUILT_IN[name]
    where, _, attribute = name.rpartition(":")
    if not where:
        raise PolicyError(
            f"unknown policy {name!r}: use {', '.join(BUILT_IN)}, FILE.py:Class or module:Class"
        )
    try:
        module = _run_file(Path(where)) if where.endswith(".py") else importlib.import_module(where)
    except Exception as error:  # The user's own code can raise anything.
        raise PolicyError(f"cannot load the policy in {where}: {type(error).__name__}: {error}") from error
    policy = getattr(module, attribute, None)
    if not (isinstance(policy, type) and issubclass(policy, Policy)):
        raise PolicyError(f"{where} has no class {attribute!r} that extends controller.Policy")
    return policy


def policy_name(policy: type[Policy]) -> str:
    """What its runs are called: the class's own `name`, or else the name of the class."""
    return re.sub(r"[^\w-]", "_", str(vars(policy).get("name", policy.__name__.lower())), flags=re.ASCII)


def _run_file(path: Path) -> ModuleType:
    spec = importlib.util.spec_from_file_location(f"gospf_policy_{path.stem}", path)
    if spec is None or spec.loader is None:
        raise ImportError("not a Python file")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
