"""The folder of a sweep, from which a killed one resumes.

`sweep.json` says which sweep it is. `points.jsonl` is the record: one line is added for each finished
point. The CSV files are for people, and are written afresh from the record whenever the folder is opened.
"""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from netrel.core.errors import InputError
from netrel.core.json_values import json_ready
from netrel.io.write import refuse_inputs, write_file, write_files
from netrel.sweeps.point import Outcome

FORMAT, VERSION = "netrel-sweep", 2
MANIFEST, RECORD = "sweep.json", "points.jsonl"

# The text of each CSV file for these outcomes by point, with its header.
Tables = Callable[[Mapping[int, Outcome]], dict[str, str]]


class SweepFolder:
    def __init__(self, path: Path, record: IO[bytes], tables: Tables) -> None:
        self._path, self._record, self._tables = path, record, tables
        self.finished = self._read_record()
        self.write_tables(self.finished)

    def write_tables(self, outcomes: Mapping[int, Outcome]) -> None:
        write_files({self._path / name: text for name, text in self._tables(outcomes).items()})

    def add(self, point: int, outcome: Outcome) -> None:
        self._record.write(json.dumps({"point": point, **outcome}).encode() + b"\n")
        self._record.flush()
        for name, text in self._tables({point: outcome}).items():
            with (self._path / name).open("a", encoding="utf-8", errors="replace", newline="") as stream:
                stream.write(text.partition("\n")[2])

    def _read_record(self) -> dict[int, Outcome]:
        """The points that succeeded. A line that a crash tore is passed over, so its point is run again."""
        self._record.seek(0)
        finished, line = {}, b"\n"
        for line in self._record:
            try:
                outcome = json.loads(line)
                if outcome["failure"] is not None:
                    finished[outcome.pop("point")] = outcome
            except (ValueError, KeyError, TypeError):
                continue
        if not line.endswith(b"\n"):
            self._record.write(b"\n")
        return finished


@contextmanager
def opened(
    path: Path, identity: Mapping[str, Any], tables: Tables, inputs: Iterable[Path]
) -> Iterator[SweepFolder]:
    """Start a sweep's folder, or take up one that holds the same sweep."""
    own = [path / name for name in (RECORD, *tables({}))]
    refuse_inputs([path / MANIFEST, *own], inputs)
    manifest = json_ready({"format": FORMAT, "version": version_of(path), **identity})
    if (path / MANIFEST).exists():
        _check_same(path, manifest)
    elif stray := [file.name for file in own if file.exists()]:
        raise InputError(
            f"{path} holds {stray[0]} but no {MANIFEST}. Choose another --out, or move that file."
        )
    else:
        write_file(path / MANIFEST, json.dumps(manifest, indent=1) + "\n")
    with (path / RECORD).open("a+b") as record:
        _lock(record, path)
        try:
            yield SweepFolder(path, record, tables)
        finally:
            os.fsync(record.fileno())


def version_of(path: Path) -> int:
    """The format of the sweep that a folder holds, or that a new one will get."""
    if not (path / MANIFEST).exists():
        return VERSION
    try:
        found = json.loads((path / MANIFEST).read_bytes())
        is_sweep, version = found["format"] == FORMAT, int(found["version"])
    except (ValueError, KeyError, TypeError):
        is_sweep = False
    if not is_sweep:
        raise InputError(f"{path / MANIFEST} is not the description of a netrel sweep. Choose another --out.")
    if version > VERSION:
        raise InputError(f"{path} was written by a newer netrel, in format {version}. Upgrade netrel.")
    return version


def _check_same(path: Path, wanted: Mapping[str, Any]) -> None:
    found = json.loads((path / MANIFEST).read_bytes())
    in_words = {"networks": "another network", "vary": "other points", "options": "other options"}
    if differences := [words for name, words in in_words.items() if found.get(name) != wanted[name]]:
        raise InputError(
            f"{path} holds a different sweep, with {' and '.join(differences)}; its {MANIFEST} describes "
            "it. Choose another --out, or repeat that sweep to resume it."
        )


def _lock(record: IO[bytes], path: Path) -> None:
    """The system lifts this lock when the process dies, so a killed sweep leaves none behind."""
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.lockf(record, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError(
            f"Another sweep is running in {path}. Wait for it, or choose another --out."
        ) from None
    except OSError:
        pass  # some network file systems have no locks
