"""`gospf cli`, driven through a real terminal."""

import re
import sys
from contextlib import contextmanager

import pexpect

from testbed.emulation import wait_until

PROMPT = "gospf> "
GOSPF = [sys.executable, "-P", "-c", "import sys, testbed.commands as c; sys.exit(c.main())"]


class Terminal:
    def __init__(self, child):
        self.child = child
        self.greeting = self.read()

    def read(self):
        self.child.expect_exact(PROMPT)
        return re.sub(r"\x1b\[[?\d]*\w|\r", "", self.child.before)

    def type(self, line):
        self.child.sendline(line)
        return self.read().partition("\n")[2]

    def leave(self):
        """Returns the exit status."""
        self.child.sendline("exit")
        self.child.expect(pexpect.EOF)
        return self.child.wait()


@contextmanager
def terminal(folder, *arguments):
    command = [*GOSPF[1:], "cli", *map(str, arguments)]
    with pexpect.spawn(
        GOSPF[0], command, cwd=folder, encoding="utf-8", timeout=40, dimensions=(50, 200)
    ) as child:
        yield Terminal(child)


def until(session, command, pattern):
    return wait_until(lambda: re.search(pattern, session.type(command)), f"`{command}` to show {pattern}")
