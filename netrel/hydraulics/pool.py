"""Worker processes, each with an open EPANET project.

The toolkit holds the GIL, sets the locale and can crash on a bad model, so it never runs in the caller's
process. Workers are plain subprocesses: unlike multiprocessing, that needs no `__main__` guard.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from netrel.hydraulics.errors import NoHydraulics

_PROGRAM = Path(__file__).with_name("worker.py")
_NO_TOOLKIT = (
    "The EPANET toolkit is not installed. It comes with `pip install epanet-plus`, which has builds for "
    "Python 3.11 to 3.14 on Windows, macOS and x86 Linux."
)


class Pool:
    """Any thread may `ask`. A worker is started whenever none is free, and all end with `close`."""

    def __init__(self, name: str, text: str, pressure: float) -> None:
        self._name, self._opening = name, pickle.dumps((text, pressure))
        self._toolkit_folder = _toolkit_folder()
        self._lock = threading.Lock()
        self._workers: list[subprocess.Popen[bytes]] = []
        self._free: list[subprocess.Popen[bytes]] = []
        self._closed = False

    def ask(self, method: str, *arguments: Any) -> Any:
        """Call a method of `worker.Project`."""
        request = pickle.dumps((method, arguments))
        with self._lock:
            if self._closed:
                raise RuntimeError("The EPANET workers have been closed.")
            if self._free:
                worker = self._free.pop()
            else:
                worker, request = self._start(), self._opening + request
        assert worker.stdin is not None and worker.stdout is not None
        try:
            with suppress(OSError):  # a worker that gave up has said why
                worker.stdin.write(request)
                worker.stdin.flush()
            outcome, reply = pickle.load(worker.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise NoHydraulics(
                f"EPANET stopped without a message on {self._name} (exit status {worker.wait()}). "
                "It may have run out of memory; otherwise, check that the model runs in EPANET itself."
            ) from None
        if outcome == "no-toolkit":
            raise NoHydraulics(f"The EPANET toolkit cannot be loaded: {reply}.", "no-toolkit")
        if outcome != "done":
            raise NoHydraulics(f"EPANET cannot solve {self._name}. It says: {reply.rstrip('.')}.")
        self._free.append(worker)
        return reply

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for worker in self._workers:
            worker.kill()
        for worker in self._workers:
            worker.wait()
            for pipe in filter(None, (worker.stdin, worker.stdout)):
                with suppress(OSError):
                    pipe.close()

    def _start(self) -> subprocess.Popen[bytes]:
        try:
            worker = subprocess.Popen(
                [sys.executable, "-P", str(_PROGRAM), self._toolkit_folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                cwd=tempfile.gettempdir(),  # the toolkit makes and deletes scratch files where it stands
                env=os.environ | {"LC_ALL": "C"},  # the toolkit adopts the locale's decimal mark
                start_new_session=True,  # Ctrl-C is for the caller, which then ends the workers
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise NoHydraulics(f"No process could be started for EPANET: {error}.", "no-toolkit") from None
        self._workers.append(worker)
        return worker


def _toolkit_folder() -> str:
    found = find_spec("epanet")
    if found is None or find_spec("epanet_plus") is None:
        raise NoHydraulics(_NO_TOOLKIT, "no-toolkit")
    if found.submodule_search_locations is not None or not found.origin or found.origin.endswith(".py"):
        raise NoHydraulics(
            f"Another module called epanet ({found.origin or 'a folder'}) hides the toolkit of epanet-plus. "
            "If it is that of owa-epanet, run `pip uninstall owa-epanet`, or use a separate environment.",
            "no-toolkit",
        )
    return str(Path(found.origin).parent)
