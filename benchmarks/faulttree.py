"""Random fault trees of 200 events, a fifth of them shared, beside RePyability.

    python -m benchmarks.faulttree

netrel's time covers the top event, every importance, the count of the minimal cut sets and the 10,000
most probable. RePyability's covers the top event alone.
"""

import math
import multiprocessing
import random
import time
from importlib.util import find_spec

from benchmarks.harness import duration, print_table, timed
from netrel import LimitError
from netrel.systems import fault_tree

EVENTS, SHARED = 200, 40
LIMIT_SECONDS = 20


def random_tree(seed, uses):
    """Gates of two to four inputs, level by level. A shared event is used anywhere in the tree."""
    rng = random.Random(seed)
    events = {f"e{index}": 10 ** rng.uniform(-3, -1) for index in range(EVENTS)}
    level, gates = [*events, *list(events)[:SHARED] * (uses - 1)], {}
    rng.shuffle(level)
    while len(level) > 1:
        waiting, level = level, []
        while waiting:
            inputs = list(dict.fromkeys(waiting.pop() for _ in range(min(rng.randint(2, 4), len(waiting)))))
            vote = {"at_least": min(2, len(inputs)), "of": inputs}
            level.append(f"g{len(gates)}")
            gates[level[-1]] = rng.choice([{"or": inputs}, {"or": inputs}, {"and": inputs}, vote])
    return {"top": level[0], "logic": "probability", "gates": gates, "events": events}


def _run_peer(tree, answers):
    from repyability import FaultTree

    gates = {
        name: ("vote", gate["at_least"], gate["of"]) if "of" in gate else next(iter(gate.items()))
        for name, gate in tree["gates"].items()
    }
    answers.send("started")
    started = time.perf_counter()
    try:
        top = FaultTree(gates, tree["events"], tree["top"]).top_event_probability()
        answers.send((time.perf_counter() - started, top))
    except NotImplementedError:
        answers.send("refuses: too large")


def peer(tree):
    """RePyability's time and answer, or why there is none. It runs apart, so that it can be stopped."""
    if not find_spec("repyability"):
        return "not installed"
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.Process(target=_run_peer, args=(tree, theirs))
    process.start()
    theirs.close()
    try:
        ours.recv()
        return ours.recv() if ours.poll(LIMIT_SECONDS) else f"over {LIMIT_SECONDS} s"
    except EOFError:
        return "crashed"
    finally:
        process.kill()


def row(seed, uses):
    tree = random_tree(seed, uses)
    try:
        seconds, result = timed(lambda: fault_tree(tree, time_limit=LIMIT_SECONDS), repeats=1)
    except LimitError:
        return uses, seed, "-", "-", "past its limits", "-", "-"
    count = "past its limits" if result.cut_count is None else f"{result.cut_count:.3g}"
    ours = (uses, seed, f"{result.top:.6g}", count, duration(seconds))
    if isinstance(answer := peer(tree), str):
        return *ours, answer, "-"
    assert math.isclose(answer[1], result.top, rel_tol=1e-9), (answer[1], result.top)
    return *ours, duration(answer[0]), f"{answer[0] / seconds:.2g}"


def main():
    fault_tree(random_tree(0, 3), max_cuts=1)  # compiles the kernel
    header = ("Uses of a shared event", "Seed", "Top", "Minimal cut sets", "netrel", "RePyability", "Ratio")
    print_table(header, [row(seed, uses) for uses in (2, 3) for seed in range(3)])


if __name__ == "__main__":
    main()
