"""Time the reverse debugger through the real gdb, beside the native program."""

import argparse
import json
import os
import platform
import re
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Dict, List, Optional, Tuple

HERE = Path(__file__).resolve().parent
GDB = os.environ.get("FORKREV_GDB") or "gdb"

NATIVE_SECONDS = 10
NEXTS = 41  # odd, so that the median is one of them
LEAST_ROUNDS = 6  # enough for those steps to stay in the main loop
RECORD_SKIPPED = 20000
RECORD_CROSSINGS = 100

FORWARD_TARGET = 2
NEXT_TARGET_MS = 100
BACK_TARGET = 5
SNAPSHOTS_TARGET = 32
GROWTH_TARGET = 1.1

Figures = Dict[str, float]


class Bench:
    """The program, built both ways in a folder."""

    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self.options = options
        self.plain = str(folder / "plain")
        self.ticking = str(folder / "ticking")
        self.compiler = os.environ.get("FORKREV_CC") or "cc"
        words = [self.compiler, "-g", "-O0", str(HERE / "traffic.c"), "-o"]
        self.run([*words, self.plain])
        self.run([options.forkrev, "cc", *words, self.ticking])

    def run(self, words: List[str]) -> str:
        if self.options.verbose:
            print(shlex.join(words), file=sys.stderr)
        done = subprocess.run(
            words, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=False
        )
        if done.returncode != 0:
            sys.exit(f"{done.stderr}bench: FAILED: {shlex.join(words)}")
        return done.stdout

    def native(self, rounds: int) -> Tuple[float, int, int]:
        """The seconds, the crossings settled and the program's result."""
        began = time.perf_counter()
        words = self.run([self.plain, str(rounds)]).split()
        return time.perf_counter() - began, int(words[-3]), int(words[-1])

    def calibrate(self) -> int:
        wanted = NATIVE_SECONDS / self.options.divisor
        rounds = LEAST_ROUNDS
        while (seconds := self.native(rounds)[0]) < wanted / 8:
            rounds *= 2
        return max(LEAST_ROUNDS, round(rounds * wanted / seconds))

    def session(self, gdb: List[str], call: str, program: str, rounds: int) -> Figures:
        script = ["-x", str(HERE / "session.py"), "-ex", "python " + call]
        output = self.run([*gdb, "-nx", "-batch", *script, "--args", program, str(rounds)])
        return json.loads(re.findall(r"^figures (.*)", output, re.MULTILINE)[0])

    def pair(self, rounds: int) -> Figures:
        seconds, settled, total = self.native(rounds)
        gdb = [self.options.forkrev, "gdb"]
        figures = self.session(gdb, f"debug({NEXTS})", self.ticking, rounds)
        if figures["total"] != total:
            sys.exit("bench: FAILED: the program's result differs under the debugger")
        return {**figures, "native": seconds, "crossing": seconds / settled}

    def measure(self, rounds: int, repetitions: int) -> Figures:
        pairs = [self.pair(rounds) for _ in range(repetitions)]
        return {name: statistics.median(pair[name] for pair in pairs) for name in pairs[0]}

    def record_full(self) -> Tuple[float, int]:
        """The seconds for a short stretch, and the crossings in it."""
        skipped = RECORD_SKIPPED // self.options.divisor
        crossings = max(1, RECORD_CROSSINGS // self.options.divisor)
        figures = self.session([GDB], f"record({skipped}, {crossings})", self.plain, 1)
        return figures["seconds"], crossings


def number(value: float, unit: str) -> str:
    return f"{value:.{(value < 100) + (value < 10)}f}{unit}"


def duration(seconds: float) -> str:
    if seconds < 1e-3:
        return number(seconds * 1e6, " us")
    return number(seconds * 1e3, " ms") if seconds < 1 else number(seconds, " s")


def line(*cells: str) -> None:
    print("{:<22} {:>9} {:>9} {:>9} {:>7} {}".format(*cells), flush=True)


def row(
    label: str, ours: str, base: str, figure: float, unit: str, target: Optional[float] = None
) -> None:
    shown = number(figure, unit) if unit else f"{figure:g}"
    if target is None:
        line(label, ours, base, shown, "-", "-")
    else:
        line(label, ours, base, shown, f"{target:g}{unit}", "met" if figure <= target else "MISSED")


def ratio(label: str, seconds: float, native: float, target: Optional[float] = None) -> None:
    row(label, duration(seconds), duration(native), seconds / native, "x", target)


def print_header(bench: Bench, rounds: int) -> None:
    model = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"Hardware: {model[0] if model else 'unknown'}, {os.cpu_count()} cores")
    print(f"System:   Linux {platform.release()}, load {os.getloadavg()[0]:.2f}")
    for tool in (GDB, bench.compiler):
        print("Tool:    ", bench.run([tool, "--version"]).splitlines()[0])
    for name, setting in os.environ.items():
        if name.startswith("FORKREV_"):
            print(f"Setting:  {name}={setting}, not the default")
    if bench.options.divisor > 1:
        print(f"Sizes:    divided by {bench.options.divisor}, so the verdicts mean nothing")
    print(f"Program:  traffic.c at -O0, {rounds} rounds\n")
    line("debugger", "measured", "native", "figure", "target", "verdict")


def print_backward(figures: Figures, indent: str) -> None:
    row(indent + "reverse-next", "-", "-", figures["next"] * 1e3, " ms", NEXT_TARGET_MS)
    row(indent + "  worst", "-", "-", figures["worst"] * 1e3, " ms")
    ratio(indent + "reverse-continue", figures["back"], figures["native"], BACK_TARGET)
    row(indent + "snapshots", "-", "-", figures["snapshots"], "", SNAPSHOTS_TARGET)
    row(indent + "  PSS", "-", "-", figures["bytes"] / 2**20, " MiB")


def print_table(bench: Bench) -> None:
    rounds = bench.calibrate()
    print_header(bench, rounds)
    base = bench.measure(rounds, bench.options.repetitions)
    ratio("forward", base["forward"], base["native"], FORWARD_TARGET)
    seconds, crossings = bench.record_full()
    ratio("  record full", seconds, crossings * base["crossing"])
    print_backward(base, "")
    if bench.options.tenfold:
        print("10x run", flush=True)
        large = bench.measure(10 * rounds, 1)
        ratio("  forward", large["forward"], large["native"], FORWARD_TARGET)
        print_backward(large, "  ")
        row("    growth", "-", "-", large["bytes"] / base["bytes"], "x", GROWTH_TARGET)
    print(
        f"""
native            the program from the plain compiler, without gdb
record full       gdb's own recorder, for {crossings} turns of the inner loop
reverse-next      the median of {NEXTS} in the main loop, at the end of the run
reverse-continue  from the end to a watched store in the first round
snapshots, PSS    the most after any command; PSS includes the working copy

The program's result was the same under the debugger."""
    )


def count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} is too small")
    return int(text)


def main() -> None:
    parser = argparse.ArgumentParser(prog="bench debugger", description=__doc__)
    add = parser.add_argument
    add("forkrev", help="the command to measure; scripts/bench gives it")
    add("-d", dest="divisor", type=count, default=1, help="divide the length, for a quick check")
    add("-l", dest="list", action="store_true", help="print the name of this row")
    add("-r", dest="repetitions", type=count, default=1, help="take medians of so many runs")
    add("-v", dest="verbose", action="store_true", help="show the command of each run")
    add("-x", dest="tenfold", action="store_true", help="also run ten times as long")
    options = parser.parse_args()
    if options.list:
        print("debugger")
        return
    with tempfile.TemporaryDirectory() as folder:
        try:
            print_table(Bench(options, Path(folder)))
        except FileNotFoundError as error:
            sys.exit(f"bench: the debugger row needs {error.filename}")


if __name__ == "__main__":
    main()
