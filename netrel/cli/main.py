"""The `netrel` program: its exit statuses and Ctrl-C."""

import gc
import os
import signal
import socket
import sys
import threading
import time
from contextlib import suppress
from typing import NoReturn

from netrel.core import cores, progress
from netrel.core.errors import InputError, LimitError

BAD_INPUT, LIMIT_REACHED, INTERRUPTED = 2, 3, 130
_UNWIND_SECONDS = 0.5


def main() -> None:
    _exit_soon_after_ctrl_c()
    # Importing numba makes a million lasting objects, which the collector would search again and again.
    gc.set_threshold(200_000)
    with progress.listening(_say), cores.whole_program():
        try:
            run(sys.argv[1:])
        except SystemExit as stop:
            if (status := stop.code) == INTERRUPTED:
                _exit_interrupted()
    gc.freeze()  # spares the interpreter a last search of them
    sys.exit(status)


def _say(stage: str, fraction: float | None) -> None:
    """For what happens once a command is done. A command has a progress line of its own."""
    with suppress(OSError):
        print(f"{stage}.", file=sys.stderr)


def run(arguments: list[str]) -> None:
    """Run one command line. Always ends in SystemExit."""
    try:
        from netrel.cli.app import app

        app(arguments, prog_name="netrel")
    except InputError as error:
        _fail(str(error), BAD_INPUT)
    except LimitError as error:
        _fail(str(error), LIMIT_REACHED)
    except MemoryError:
        _fail("Out of memory. Set --memory-limit, or use --method sampled.", LIMIT_REACHED)
    except OSError as error:
        _fail(f"{error.filename}: {error.strerror}." if error.filename else str(error), BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    except Exception as error:
        if os.environ.get("NETREL_DEBUG"):
            raise
        _fail(f"A fault in netrel itself: {error!r}. Set NETREL_DEBUG=1 for details to report.", 1)


def _fail(message: str, status: int) -> NoReturn:
    # Messages quote users' ids, which must not reach the terminal as control codes.
    printable = "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in message)
    print(f"Error: {printable}", file=sys.stderr)
    sys.exit(status)


def _exit_interrupted() -> NoReturn:
    # A normal exit would wait for worker threads.
    os.write(2, b"\nStopped.\n")
    os._exit(INTERRUPTED)


def _exit_soon_after_ctrl_c() -> None:
    """Python sees a signal only between bytecodes, and the compiler can run for seconds without one."""
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.fileno())

    def watch() -> None:
        with receiver, sender:
            while receiver.recv(1)[0] != signal.SIGINT:
                pass
        time.sleep(_UNWIND_SECONDS)
        _exit_interrupted()

    threading.Thread(target=watch, daemon=True).start()
