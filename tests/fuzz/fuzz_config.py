"""Any file is either refused with a ConfigError, or gives settings that survive being written and read.

python -m tests.fuzz.fuzz_config -max_total_time=600
"""

import logging

import atheris

from tests.fuzz.campaign import fuzz

with atheris.instrument_imports(include=["controller"]):
    from controller.daemon.config import ConfigError, parse_config, render_config
    from controller.daemon.config.cursor import Scope
    from controller.daemon.config.parser import KNOWN, decode
    from tests.controller.config_samples import FRR, MACHINE, QUAGGA


def read_one(data):
    try:
        settings = parse_config(decode(data)).resolve(MACHINE)
    except ConfigError:
        return
    assert parse_config(render_config(settings)).resolve(MACHINE) == settings


def seeds():
    yield from (QUAGGA.encode(), FRR.encode(), QUAGGA.encode("utf-16"))
    yield render_config(parse_config(QUAGGA).resolve(MACHINE)).encode()
    # Regular expressions hide their keywords from the fuzzer, so each command is a seed too.
    blocks = {Scope.INTERFACE: "interface eth1", Scope.KEY: "key chain a\nkey 1", Scope.VTY: "line vty"}
    values = {"ADDRESS": "10.0.1.2", "PREFIX": "10.0.1.0/24", "AREA": "0", "...": ""}
    for scope, grammar in KNOWN.items():
        for command in grammar.commands:
            words = [word.strip("[]").split("|")[0] for word in command.pattern.split()]
            line = " ".join(values.get(word, "2" if word.isupper() else word) for word in words)
            yield f"router ospf\nnetwork 10.0.0.0/8 area 0\n{blocks.get(scope, '')}\n{line}\n".encode()


if __name__ == "__main__":
    logging.disable()
    fuzz(read_one, seeds())
