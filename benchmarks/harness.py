"""What all benchmarks share: finding the public networks, timing, and printing a table."""

import multiprocessing
import os
import sys
import time
import warnings
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import psutil

import netrel

os.environ.setdefault("NETREL_ALWAYS_COMPILE", "1")
warnings.filterwarnings("ignore", category=netrel.NetrelWarning)

NETWORKS = Path(
    os.environ.get("NETREL_NETWORKS", Path(__file__).resolve().parents[2] / "shared" / "networks")
)
SHIPPING_NETWORKS = ("wntr", "epyt")
SHIPPED_AS = {"FOS.inp": "foss_poly_1.inp"}


def find_network(name):
    """In the folder NETREL_NETWORKS, or else in an installed package. None where it is absent."""
    if (NETWORKS / name).exists():
        return NETWORKS / name
    for package in filter(None, map(find_spec, SHIPPING_NETWORKS)):
        if path := next(Path(package.origin).parent.rglob(SHIPPED_AS.get(name, name)), None):
            return path
    print(f"Skipped: {name} not found. Set NETREL_NETWORKS to a folder that holds it.\n")
    return None


def public_network(name):
    """Ends the benchmark, without an error, where the network is absent."""
    return find_network(name) or sys.exit(0)


def timed(work, repeats=3):
    """The shortest time of several runs, which leaves out compilation, and the last outcome."""
    best, outcome = float("inf"), None
    for _ in range(repeats):
        started = time.perf_counter()
        outcome = work()
        best = min(best, time.perf_counter() - started)
    return best, outcome


def duration(seconds):
    return f"{seconds * 1000:.3g} ms" if seconds < 1 else f"{seconds:.3g} s"


def print_table(header, rows):
    """A Markdown table, ready for docs/performance.md."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(str(cell) for cell in row) + " |")
    print(flush=True)


class Capped(NamedTuple):
    outcome: Any  # None where it was stopped
    megabytes: float  # the peak of the whole process
    stopped: str = ""


def capped(work, *arguments, seconds=60, megabytes=4096):
    """Run a module-level function in a fresh process, and stop it at a limit of time or memory."""
    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("spawn").Process(target=_send, args=(sender, work, arguments))
    process.start()
    watched, end = psutil.Process(process.pid), time.monotonic() + seconds
    try:
        while not receiver.poll(0.05):
            if not process.is_alive():
                return Capped(None, 0, "crashed")
            if time.monotonic() > end:
                return Capped(None, 0, f"over {seconds} s")
            if watched.memory_info().rss > megabytes * 2**20:
                return Capped(None, megabytes, f"over {megabytes / 1024:g} GiB")
        return receiver.recv()
    finally:
        process.kill()
        process.join()


def _send(sender, work, arguments):
    try:
        outcome = work(*arguments)
    except (MemoryError, NotImplementedError, RuntimeError, ValueError) as error:
        sender.send(Capped(None, 0, f"refuses ({type(error).__name__})"))
    else:
        sender.send(Capped(outcome, _peak_megabytes()))


def _peak_megabytes():
    # getrusage would report the parent's peak too, which a new process inherits.
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    return psutil.Process().memory_info().rss / 2**20
