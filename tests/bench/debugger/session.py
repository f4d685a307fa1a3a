"""The half of the benchmark that runs inside gdb, and times its commands."""

import json
import re
import time
from typing import Dict, List

import gdb

UNITS = ["B", "KiB", "MiB", "GiB", "TiB"]


def timed(command: str) -> float:
    began = time.perf_counter()
    gdb.execute(command, to_string=True)
    return time.perf_counter() - began


def value(expression: str) -> int:
    return int(gdb.parse_and_eval(expression))


def expect(function: str, after: str) -> None:
    found = gdb.selected_frame().name()
    if found != function:
        raise gdb.GdbError(f"{after} stopped in {found}, not in {function}")


def tell(figures: Dict[str, float]) -> None:
    """The program shares standard output, and may have left a line open."""
    print("\nfigures", json.dumps(figures), flush=True)


class Scales:
    """The most snapshots and memory that the server has listed."""

    def __init__(self) -> None:
        self.snapshots = 0
        self.bytes = 0.0

    def weigh(self) -> None:
        listing = gdb.execute("monitor snapshots", to_string=True)
        found = re.search(r"(\d+) snapshots? of at most \d+; ([\d.]+) (\w+) in all", listing)
        if found is None:
            raise gdb.GdbError("cannot read the list of snapshots:\n" + listing)
        self.snapshots = max(self.snapshots, int(found[1]))
        self.bytes = max(self.bytes, float(found[2]) * 1024 ** UNITS.index(found[3]))


def debug(nexts: int) -> None:
    """Run to the end, step back through the last rounds, then go back to the first."""
    scales = Scales()
    end = gdb.Breakpoint("report")
    forward = timed("continue")
    expect("report", "continue")
    total = value("total")
    end.delete()
    scales.weigh()

    gdb.execute("reverse-finish", to_string=True)
    steps: List[float] = []
    for _ in range(nexts):
        before = value("$pc")
        steps.append(timed("reverse-next"))
        expect("main", "reverse-next")
        if value("$pc") == before:
            raise gdb.GdbError("reverse-next did not move")
        scales.weigh()
    steps.sort()

    gdb.execute("monitor goto end", to_string=True)
    gdb.execute("maintenance flush register-cache", to_string=True)
    gdb.execute("maintenance flush dcache", to_string=True)
    expect("report", "goto end")
    gdb.execute("watch -l first_depot", to_string=True)
    back = timed("reverse-continue")
    expect("main", "reverse-continue")
    if value("first_depot") != 0 or value("round") != 0 or value("depot") == 0:
        raise gdb.GdbError("reverse-continue did not stop before the store")
    scales.weigh()
    tell(
        {
            "forward": forward,
            "total": total,
            "next": steps[nexts // 2],
            "worst": steps[-1],
            "back": back,
            "snapshots": scales.snapshots,
            "bytes": scales.bytes,
        }
    )


def record(skipped: int, crossings: int) -> None:
    """Time `record full` where the heap has filled and no library is called."""
    point = gdb.Breakpoint("settle")
    point.ignore_count = skipped
    gdb.execute("run", to_string=True)
    gdb.execute("record full")
    gdb.execute("set record full insn-number-max unlimited")
    point.ignore_count = crossings - 1
    seconds = timed("continue")
    if value("settled") != skipped + crossings:
        raise gdb.GdbError("record full stopped early")
    tell({"seconds": seconds})
