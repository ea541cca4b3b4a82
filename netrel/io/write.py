"""Output files: replaced whole, never over an input, and safe to open in a spreadsheet."""

import csv
import io
import math
import os
import secrets
import shutil
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from netrel.core.errors import InputError
from netrel.io.saved import network_json
from netrel.network.columns.values import FORMULA, plain

__all__ = ["csv_text", "network_json", "refuse_inputs", "write_file", "write_files"]


def refuse_inputs(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Stop if a target is one of the inputs, under whatever name or link."""
    inputs = list(inputs)
    for target in targets:
        for source in inputs:
            with suppress(OSError):
                if target.samefile(source):
                    raise InputError(f"{target} is an input and would be overwritten. Choose another --out.")


def write_file(path: Path, content: str | bytes, inputs: Iterable[Path] = ()) -> Path:
    return write_files({path: content}, inputs)[0]


def write_files(contents: Mapping[Path, str | bytes], inputs: Iterable[Path] = ()) -> list[Path]:
    """Write files, text as UTF-8, making their folders. None is replaced until all are safely on disk."""
    refuse_inputs(contents, inputs)
    for path in contents:
        if path.is_dir():
            raise InputError(
                f"{path} is a folder, so it cannot be written. Move it, or choose another --out."
            )
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            staged[path] = path.with_name(f".netrel-{secrets.token_hex(6)}.tmp")
            with staged[path].open("xb") as stream:
                stream.write(content.encode("utf-8", "replace") if isinstance(content, str) else content)
                stream.flush()
                os.fsync(stream.fileno())
            with suppress(OSError):
                shutil.copymode(path, staged[path])
        for path, temporary in staged.items():
            temporary.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}. It was left as it was.") from None
    finally:
        for temporary in staged.values():
            with suppress(OSError):
                temporary.unlink()
    return list(contents)


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """CSV in which no text runs as a formula. Numbers keep every digit; None and NaN are empty cells."""
    stream = io.StringIO()
    writer = csv.writer(stream)
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    text = stream.getvalue()
    # Without the mark, Excel takes UTF-8 for the local code page.
    return text if text.isascii() else "\ufeff" + text


def _cell(value: Any) -> Any:
    value = plain(value)
    if isinstance(value, float):
        return None if math.isnan(value) else value
    if value is None or isinstance(value, int):
        return str(value).lower() if isinstance(value, bool) else value
    text = str(value)
    return "'" + text if FORMULA.match(text) else text
