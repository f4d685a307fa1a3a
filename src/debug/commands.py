"""The commands that `forkrev gdb` adds to gdb, on top of the server's `monitor` commands."""

import re
from typing import Callable

import gdb

# `bisect` ends by stepping through one basic block, and gives up after this many steps.
MOST_STEPS = 10000


def monitor(command: str) -> str:
    """Ask the server, and make gdb forget what it knows of the program."""
    try:
        answer = gdb.execute("monitor " + command, to_string=True)
    except gdb.error as error:
        raise gdb.GdbError(f"forkrev: cannot {command}; see `help forkrev`.") from error
    if command.split()[0] in ("goto", "step"):
        gdb.execute("maintenance flush register-cache", to_string=True)
        gdb.execute("maintenance flush dcache", to_string=True)
    return answer


def present() -> str:
    return re.findall(r"Moment ([\d.]+) of", monitor("when"))[0]


def refresh() -> None:
    """After a jump: renew the watchpoints' old values and the libraries, and show the place."""
    for point in gdb.breakpoints():
        if point.enabled and point.type in (gdb.BP_WATCHPOINT, gdb.BP_HARDWARE_WATCHPOINT):
            point.enabled = False
            point.enabled = True
    gdb.execute("sharedlibrary", to_string=True)
    gdb.execute("frame")


def when(_: str) -> None:
    """Show the present moment, and how far the program has run.
    A moment is a count of basic blocks, with a suffix if it lies inside one."""
    gdb.write(monitor("when"))


def goto(moment: str) -> None:
    """Jump to a moment: start, end, a whole number, or one that `forkrev when` has shown.
    Usage: forkrev goto MOMENT"""
    gdb.write(monitor("goto " + moment))
    refresh()


def snapshots(_: str) -> None:
    """List the snapshots with their memory."""
    gdb.write(monitor("snapshots"))


def holds(expression: str) -> bool:
    try:
        return bool(gdb.parse_and_eval(expression))
    except gdb.error:
        return False


def move(command: str) -> None:
    answer = monitor(command)
    if "diverged" in answer or "Interrupted" in answer:
        raise gdb.GdbError(answer.strip())


def bisect(expression: str) -> None:
    """Go back to the moment when an expression became true.
    Usage: forkrev bisect EXPRESSION
    It must be true now, and is taken to stay true once it is. Where it cannot be
    evaluated it counts as false, so use globals or addresses."""
    try:
        if not gdb.parse_and_eval(expression):
            raise gdb.GdbError("The expression is false now; run on until it is true.")
    except gdb.error as error:
        raise gdb.GdbError(str(error)) from error
    false, true = -1, int(present().split(".")[0]) + 1
    while true - false > 1:
        middle = (false + true) // 2
        move(f"goto {middle}")
        false, true = (false, middle) if holds(expression) else (middle, true)
    move(f"goto {max(false, 0)}")
    for _ in range(MOST_STEPS):
        if holds(expression):
            break
        move("step")
    gdb.write(f"First true at moment {present()}; reverse-stepi goes to just before.\n")
    refresh()


def run(arguments: str) -> None:
    """Go back to the start of the history, and continue."""
    if arguments:
        raise gdb.GdbError("The program's arguments are fixed by `forkrev gdb --args`.")
    monitor("goto start")
    gdb.execute("continue")


def start(arguments: str) -> None:
    """Go back to the start of the history, and continue to main."""
    gdb.execute("tbreak main")
    run(arguments)


class Command(gdb.Command):
    def __init__(self, name: str, action: Callable[[str], None]) -> None:
        self.__doc__ = re.sub(r"\n +", "\n", action.__doc__ or "")
        self.action = action
        super().__init__(name, gdb.COMMAND_RUNNING, gdb.COMPLETE_EXPRESSION)

    def invoke(self, argument: str, from_tty: bool) -> None:
        self.dont_repeat()
        self.action(argument.strip())


class Prefix(gdb.Command):
    """Move through the program's history by moments."""

    def __init__(self) -> None:
        super().__init__("forkrev", gdb.COMMAND_RUNNING, gdb.COMPLETE_COMMAND, True)


Prefix()
for function in (when, goto, snapshots, bisect):
    Command("forkrev " + function.__name__, function)
for function in (run, start):
    Command(function.__name__, function)
