"""Hold seeded random commands against a forward trace that plain gdb has taken.

TRACE names a file. Under plain gdb this writes it; under `forkrev gdb` it checks against it.
"""

import json
import os
import random

import gdb


def value(expression):
    return int(gdb.parse_and_eval(expression))


def state():
    frame = gdb.selected_frame()
    return [value("$pc"), value("$sp") - top, value("sum"), str(gdb.parse_and_eval("real")),
            [value(f"cells[{i}]") for i in range(4)], frame.name(), frame.older().name() if frame.older() else ""]


def quietly(command):
    gdb.execute(command, to_string=True)


def record():
    trace = []
    while gdb.selected_frame().name() != "finish":
        tick = "%fs:0x38" in gdb.execute("x/i $pc", to_string=True)
        trace.append(state())
        quietly("stepi 3" if tick else "stepi")
    trace.append(state())
    with open(os.environ["TRACE"], "w") as out:
        json.dump(trace, out)


def nearest(indices, at, forward):
    beyond = [i for i in indices if (i > at if forward else i < at)]
    return (min if forward else max)(beyond, default=None)


def check(seed):
    with open(os.environ["TRACE"]) as source:
        trace = json.load(source)
    choose = random.Random(seed)
    at, done, names = 0, 0, {}
    while done < 70:
        forward = choose.random() < 0.5
        prefix = "" if forward else "reverse-"
        kind = choose.choice(["stepi", "stepi", "break", "condition", "watch", "line", "jump"])
        wish = choose.choice(trace)
        if kind == "stepi":
            count = choose.choice([1, 1, 2, 9, 40])
            goal = at + (count if forward else -count)
            if not 0 <= goal < len(trace):
                continue
            commands = [f"{prefix}stepi {count}"]
        elif kind in ("break", "condition"):
            condition = f" if sum == {wish[2]}" if kind == "condition" else ""
            goal = nearest([i for i, s in enumerate(trace) if s[0] == wish[0] and (not condition or s[2] == wish[2])], at, forward)
            commands = [f"break *{wish[0]}{condition}", prefix + "continue", "delete"]
        elif kind == "watch":
            cell = choose.randrange(4)
            # Forward it stops after the store, and backward before it.
            goal = nearest([i + forward for i in range(len(trace) - 1) if trace[i][4][cell] != trace[i + 1][4][cell]], at, forward)
            commands = [f"watch cells[{cell}]", prefix + "continue", "delete"]
        elif kind == "jump":
            names[at] = gdb.execute("forkrev when", to_string=True).split()[1]
            goal = choose.choice(sorted(names))
            commands = ["forkrev goto " + names[goal]]
        elif 150 < at < len(trace) - 150 and trace[at][5] == "descend":
            # gdb decides where these end, but it must be on the right side.
            quietly(prefix + choose.choice(["step", "next"]))
            goal = nearest([i for i, s in enumerate(trace) if s == state()], at, forward)
            assert goal is not None, (prefix, at, state())
            commands = []
        else:
            continue
        if goal is None:
            continue
        for command in commands:
            quietly(command)
        assert state() == trace[goal], (commands, at, goal, state(), trace[goal])
        at, done = goal, done + 1
    print(f"agreed on {done} commands over {len(trace)} instructions")


gdb.execute("set suppress-cli-notifications on")
quietly("tbreak *main")
quietly("run")
top = value("$sp")
if "SEED" in os.environ:
    check(int(os.environ["SEED"]))
else:
    record()
