import os
import subprocess
import sys
import time

import numpy as np
import pytest

from netrel.core import cores
from netrel.engine import bits, runtime
from netrel.engine.jit import background, cache, uncompiled

COUNT = """
@kernel
def count(totals, rounds):
    totals[0] += 1
    for number in range(rounds):
        totals[1] += number & 1
    return totals[1]
"""
TRICKY = """
from netrel.engine.bits import as_int, bit_count, lowest_bit, scramble
@kernel
def tricky(words, table, flags):
    found = np.zeros((len(words), 8), np.int64)
    for place in range(len(words)):
        word, row = words[place], found[place]
        row[0], row[1], row[2] = lowest_bit(word), bit_count(word), scramble(word * 0x5851F42D4C957F2D + 7)
        row[3], row[4] = (word & (word - 1)) >> 3, (word & -word) // 5
        row[5] = (1 << (word & 63)) < 0
        word *= 0x2545F4914F6CDD1D
        row[6] = (word ^ 5) % 1000
        row[7] = as_int(table[place, 0]) * table[place, 1] + flags[place] + flags[0]
    found[:2, 7] = 3
    return found[1:].copy(), 0.1 * words[3] / 3
"""


def test_plain_python_keeps_to_the_arithmetic_of_machine_code(package, folder):
    tricky = package(module=TRICKY).tricky
    words = np.array([0, 0, 1, -1, 63, 2**62, 2**63 - 1, -(2**63), 0x123456789ABCDEF, -987654321987654321])
    arguments = (words, np.full((len(words), 2), 2**31 - 1, np.int32), words != 1)
    plain, compiled = uncompiled.run(tricky, arguments), tricky(*arguments)
    assert (plain[0].tolist(), plain[0].dtype, plain[1]) == (compiled[0].tolist(), np.int64, compiled[1])
    assert bits.scramble.plain(-0x61C8864680B583EB) % 2**64 == 0xE220A8397B1DCDAF  # SplitMix64's first number


@pytest.mark.parametrize(
    "value",
    ["np.log(x[0])", "x[0] ** 3", "x[0] / (x[0] - 2)", "~(x[0] > 0)", "x.sum()", "(x + 1)[0]", "x == 2"],
)
def test_what_might_differ_is_left_to_the_compiler_with_the_arguments_untouched(package, value):
    module, values = package(module=f"@kernel\ndef f(x):\n    x[0] += 1\n    return {value}\n"), np.ones(1)
    with pytest.raises(uncompiled.NeedsCompiling):
        uncompiled.run(module.f, (values,))
    assert values[0] == 1


def test_a_kernel_edited_since_its_import_is_not_translated(package):
    count = package(module=COUNT).count
    package(module=COUNT.replace("& 1", "& 3"))
    with pytest.raises(uncompiled.NeedsCompiling):
        uncompiled.run(count, (np.zeros(2, int), 10))


def test_a_small_problem_runs_uncompiled_and_a_large_one_does_not(package, first_run):
    count, totals = package(module=COUNT).count, np.zeros(2, int)
    assert count(totals, 10) == 5
    assert not count.signatures
    assert count(totals, 10**7) == 5_000_005
    assert count.signatures
    assert totals[0] == 2
    later = package(module=COUNT).count
    assert later(totals, 0) == 5_000_005
    assert later.stats.cache_hits


def test_many_small_calls_end_up_compiled(package, first_run):
    count, totals = package(module=COUNT).count, np.zeros(2, int)
    for _ in range(200):
        count(totals, 2)
    assert count.signatures
    assert totals.tolist() == [200, 200]


def test_running_uncompiled_counts_against_no_time_limit(monkeypatch):
    now = [0.0]
    with monkeypatch.context() as patch:
        patch.setattr(runtime, "_compiling", runtime._CompileClock())
        patch.setattr(runtime.time, "monotonic", lambda: now[0])
        deadline = runtime.Deadline(10)
        with runtime.off_the_clock():
            now[0] += 60
            assert deadline.remaining == 10
        now[0] += 1
        assert deadline.remaining == 9


@pytest.fixture
def started(first_run, monkeypatch):
    """The processes that would have been started."""

    class Process:
        def __init__(self, *_, **__):
            processes.append(self)

    processes = []
    monkeypatch.setattr(background.subprocess, "Popen", Process)
    return processes


def test_one_process_is_started_and_a_later_run_compiles_if_it_failed(package, folder, started):
    def run(threads=None):
        count = package(module=COUNT).count
        with cores.working(threads):
            count(np.zeros(2, int), 10)
        return len(started), bool(count.signatures)

    assert [run(threads=1), run(), run()] == [(0, False), (1, False), (1, False)]
    (marker,) = folder.iterdir()
    os.utime(marker, (0, 0))
    assert run() == (1, True)


def test_with_no_folder_to_write_no_process_is_started(package, started, monkeypatch):
    monkeypatch.setattr(cache, "_folders", lambda: ([], None))
    with cores.working(None):
        assert package(module=COUNT).count(np.zeros(2, int), 10) == 5
    assert not started


def test_a_program_that_embeds_python_is_never_started_again(package, started, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/apps/qgis-bin")
    count = package(module=COUNT).count
    with cores.working(None):
        count(np.zeros(2, int), 10)
    assert count.signatures
    assert not started


def test_the_cache_fills_after_the_first_run_has_ended(package, folder, tmp_path, monkeypatch):
    gate = tmp_path / "gate"
    # The background process, which has no arguments, waits here until the test has seen the first one end.
    waits = f"""
import os, sys, time
for _ in range(3000 if "GATED" in os.environ and not sys.argv[1:] else 0):
    time.sleep(0 if os.path.exists({str(gate)!r}) else 0.02)
"""
    package(module=COUNT + waits)
    program = "import sys; sys.path += ['.']; from made.module import *; print(count(np.zeros(2, int), 10))"
    environment = os.environ | {"NUMBA_CACHE_DIR": "cache", "NETREL_ALWAYS_COMPILE": "", "GATED": "1"}
    environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, sys.path))
    command = [sys.executable, "-X", "dev", "-c", program, "first"]
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=55)
    assert (done.stdout, done.stderr) == ("5\n", "")
    (marker,) = (folder / "netrel").iterdir()
    gate.touch()
    for _ in range(1200):
        if marker.with_suffix("").exists():
            break
        time.sleep(0.05)

    monkeypatch.setattr(cache, "_folders", lambda: ([folder / "netrel"], None))
    count = package(module=COUNT).count
    assert count(np.zeros(2, int), 10) == 5
    assert count.stats.cache_hits
