"""Runs one command with a progress line, then prints its result and writes its folder."""

import json
import os
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from netrel.core import progress
from netrel.core.errors import InputError
from netrel.core.public import keeping_flags

if TYPE_CHECKING:
    from netrel.results.base import Result

_QUIET_SECONDS, _QUIET_SECONDS_IN_A_LOG = 1.0, 3.0
_LOG_EVERY_SECONDS = 5.0


class _ProgressLine:
    """One line on standard error: rewritten in a terminal, and repeated now and then in a log."""

    def __init__(self) -> None:
        self._live = sys.stderr.isatty()
        self._due: float | None = None
        self._said_compiling = False
        self._shown = 0

    def __call__(self, stage: str, fraction: float | None) -> None:
        now = time.monotonic()
        # The quiet time counts from a first report, so neither starting up nor compiling is part of it.
        if stage == progress.COMPILING:
            self._due = None
            if not self._said_compiling:
                self._said_compiling = True
                self.clear()
                print(f"{stage}...", file=sys.stderr, flush=True)
        elif self._due is None:
            self._due = now + (_QUIET_SECONDS if self._live else _QUIET_SECONDS_IN_A_LOG)
        elif now >= self._due:
            self._due = now + (0.1 if self._live else _LOG_EVERY_SECONDS)
            text = f"{stage}..." if fraction is None else f"{stage}: {fraction:.0%}"
            self.clear()
            print(text, end="" if self._live else "\n", file=sys.stderr, flush=True)
            self._shown = len(text) if self._live else 0

    def clear(self) -> None:
        if self._shown:
            print("\r" + " " * self._shown + "\r", end="", file=sys.stderr, flush=True)
            self._shown = 0


def deliver(compute: Callable[[], "Result"], as_json: bool, out: Path | None, details: bool = False) -> None:
    if out is not None and out.exists() and not out.is_dir():
        raise InputError(f"--out {out} is a file. Name a folder.")
    line = _ProgressLine()
    try:
        with progress.listening(line), keeping_flags():
            result = compute()
            written = [] if out is None else result.write(out)
            # A result may put off some of its work until it is read.
            shown = result.to_dict() if as_json else result.summary()
    finally:
        line.clear()
    try:
        if isinstance(shown, dict):
            print(json.dumps(shown, allow_nan=False))
        else:
            from netrel.report.terminal import print_summary

            print_summary(shown, written, details)
        sys.stdout.flush()
    except BrokenPipeError:
        # A reader such as `head` has had enough. Python would flush again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
