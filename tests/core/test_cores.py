import subprocess
import sys

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import netrel
from netrel.core import progress

SHELL = """
import atexit, os, sys
os.environ["OPENBLAS_NUM_THREADS"] = "2"
from netrel.cli.main import main
from threadpoolctl import threadpool_info
atexit.register(lambda: print({library["num_threads"] for library in threadpool_info()}, file=sys.stderr))
main()
"""


def blas_threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


def test_blas_has_one_thread_during_a_call_and_gets_the_others_back():
    netrel.analyze("example:yamada")
    if not blas_threads():
        pytest.skip("numpy's BLAS cannot be inspected")
    seen = set()
    with threadpool_limits(2), progress.listening(lambda *_: seen.update(blas_threads())):
        netrel.analyze("example:yamada", threads=1)
        with pytest.raises(netrel.InputError):
            netrel.analyze("example:nothing")
        assert (seen, blas_threads()) == ({1}, {2})


def test_in_the_shell_blas_starts_no_threads():
    command = [sys.executable, "-c", SHELL, "info", "example:yamada"]
    assert subprocess.run(command, capture_output=True, text=True).stderr.strip() in ("{1}", "set()")
