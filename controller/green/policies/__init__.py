"""The built-in policies, by name."""

from controller.green.policy import Policy

BUILT_IN: dict[str, type[Policy]] = {policy.name: policy for policy in (Policy,)}
