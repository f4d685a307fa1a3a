"""The parallel schedules at lengths that nothing can play, to 64 workers.

This repeats the construction of lib/plan/parallel.c in unbounded integers, and
counts by recursion over it.  It prints a line for each length l(p), as
`worker-plan lengths` does for those that it plays.  Time runs backward, as there.
"""

import bisect
import functools
import sys

WORKERS = 64


def lengths(a):
    found = [0, 1, 2]
    while len(found) <= 2 * WORKERS:
        found.append(found[-1] + a * found[-2])
    return found


def counter(a, of_nodes, delay):
    """Count live nodes, or else runs from a snapshot to a leaf's recording.

    The count only rises `delay` after a node appears.  A delay of 1 leaves the
    recordings out of the runs.
    """
    l = lengths(a)

    def split(steps, remainder):
        p = bisect.bisect_left(l, steps)
        if remainder:
            return steps - max(steps // (4 if a == 3 else 3), 1), False
        if steps > l[p] - l[p - 1] >= l[p - 1]:
            return l[p] - l[p - 1], False
        middle = max(steps - l[p - 2], l[p - 1])
        return middle, a > 2 and steps - middle < l[p - 2]

    @functools.lru_cache(None)
    def profile(steps, remainder):
        """The node at which the count first is 0, 1, ...; and the times at
        which those end that outlast the last node, the highest last."""
        if steps == 1:
            return [0], [] if of_nodes else [a + 1]
        middle, remainder = split(steps, remainder)
        rises, ends = profile(middle, False)
        upper_rises, upper_ends = profile(steps - middle, remainder)
        rises = list(rises)
        for count, node in enumerate(upper_rises, of_nodes):
            now = a * (middle + node) + delay
            count += sum(end > now for end in ends)
            rises += [middle + node] * (count + 1 - len(rises))
        upper_ends = upper_ends if of_nodes else upper_ends[:-1]
        ends = ends + [a * middle + end for end in upper_ends]
        return rises, [e for e in ends if e > a * steps] + [(a + 1) * steps]

    # Counting from 0 adds node 0, or the worker that reverses.
    return lambda steps: len(profile(steps, False)[0])


def derive(a):
    processes = counter(a, True, 0)
    workers = counter(a, False, 1)
    processors = counter(a, False, 0)
    for p, steps in enumerate(lengths(a)[1:], 1):
        used = workers(steps)
        print(f"a {a}: {steps} steps, {processes(steps)} processes, {used} workers")
        assert processes(steps) == p
        if a <= 2 and p >= 3:
            assert used == (p + 1) // 2
            assert processors(steps) == p // 2 + 1
        # Beyond a = 2 the construction is only fitted to 64-bit lengths.
        if used >= WORKERS or (a > 2 and steps >= 2**63):
            return
    raise AssertionError("too few lengths")


sys.setrecursionlimit(5000)
for cost in sys.argv[1:]:
    derive(int(cost))
