"""The expected shortfall by pressure, beside a plain Monte Carlo loop over WNTR, and on larger networks."""

import json
import os
import tempfile
import threading
import time
import warnings
from pathlib import Path

import numpy as np
import psutil

import netrel
from benchmarks.harness import duration, find_network, print_table, public_network, timed

REFERENCE = Path(__file__).resolve().parents[1] / "tests" / "analysis" / "pressure" / "reference.json"
OPTIONS = {"rate": 0.1, "pressure": 14}
WNTR_SCENARIOS = 50


def wntr_seconds(path, q):
    """The time of one snapshot in the quicker of WNTR's two simulators, with the model read once."""
    import wntr

    model = wntr.network.WaterNetworkModel(str(path))
    model.options.time.duration = 0
    model.options.quality.parameter = "NONE"
    model.options.hydraulic.demand_model = "PDD"
    model.options.hydraulic.required_pressure, model.options.hydraulic.minimum_pressure = 14, 0
    pipes = [pipe for name, pipe in model.pipes() if name in q and not pipe.check_valve]
    random, started = np.random.default_rng(0), time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(WNTR_SCENARIOS):
            for pipe in pipes:
                pipe.initial_status = "Closed" if random.random() < q[pipe.name] else "Open"
            wntr.sim.EpanetSimulator(model).run_sim(file_prefix=os.path.join(folder, "run"))
    return (time.perf_counter() - started) / WNTR_SCENARIOS


def plain_scenarios_needed(path, result):
    """How many plain scenarios give an interval as narrow as the result's, by the spread of 2,000."""
    from netrel.analysis.model import layout_of
    from netrel.hydraulics.scenarios import Hydraulics

    layout = layout_of(netrel.read(path))
    failed = np.random.default_rng(0).random((2000, len(layout.links))) < [
        result.q[k] for k in layout.link_ids
    ]
    with Hydraulics(layout, 14) as hydraulics:
        found = hydraulics.shortfalls(failed, np.zeros((len(failed), len(layout.node_ids)), bool))
    low, high = result.interval
    return round((2 * 1.96 * (found.short @ hydraulics.shares).std() / (high - low)) ** 2)


def beside_wntr():
    path = find_network("CTOWN.inp") or public_network("ky4.inp")
    seconds, result = timed(lambda: netrel.analyze(path, **OPTIONS), 2)
    needed = plain_scenarios_needed(path, result)
    rows = [("netrel", f"{len(result.q):,} closures and {result.samples:,}", duration(seconds), "1")]
    loop = needed * wntr_seconds(path, result.q)
    rows.append(("WNTR's EpanetSimulator", f"{needed:,}", duration(loop), f"{loop / seconds:,.0f}"))
    print_table((f"{path.stem}, to the same interval", "Scenarios", "Time", "Ratio"), rows)
    print(f"WNTR's times are those of {WNTR_SCENARIOS} scenarios on one core, scaled up.\n")


def with_peak_memory(work):
    """The seconds, the megabytes of this process and its workers together, and the outcome."""
    own, peak, done = psutil.Process(), [0], threading.Event()

    def watch():
        while not done.wait(0.2):
            try:
                peak.append(sum(process.memory_info().rss for process in (own, *own.children())))
            except psutil.NoSuchProcess:
                continue

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        seconds, outcome = timed(work, 1)
    finally:
        done.set()
        watcher.join()
    return seconds, max(*peak, own.memory_info().rss) / 2**20, outcome


def on_public_networks():
    reference, rows = json.loads(REFERENCE.read_text()), []
    for name in (*reference, "Net6.inp"):
        if not (path := find_network(name)):
            continue
        seconds, megabytes, result = with_peak_memory(lambda path=path: netrel.analyze(path, **OPTIONS))
        (low, high), known = result.interval, reference.get(name)
        assert known is None or low - known["error"] < known["failure"] < high + known["error"]
        closed = sum(loss is not None for loss in result.loss_alone.values())
        rows.append(
            (
                Path(name).stem,
                f"{closed:,} of {len(result.q):,}",
                f"{result.samples:,}",
                f"{result.connectivity['failure']:.3%}",
                f"{result.failure:.2%} ± {(high - low) / 2:.2%}",
                f"{known['failure']:.2%} ± {known['error']:.2%}" if known else "",
                duration(seconds),
                f"{megabytes:.0f} MB",
            )
        )
    header = ("Network", "Closed alone", "Samples", "Cut off", "Not delivered", "Reference", "Time", "Memory")
    print_table(header, rows)


def main():
    warnings.simplefilter("ignore")
    netrel.analyze(public_network("Net3.inp"), **OPTIONS)  # loads the kernels
    on_public_networks()
    beside_wntr()


if __name__ == "__main__":
    main()
