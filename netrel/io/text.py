"""Opening users' files: the limits, the refusals, and the one text decoder."""

import codecs
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from netrel.core.errors import InputError, LimitError, suggest
from netrel.core.limits import MAX_BYTES
from netrel.io.code_pages import guess_code_page
from netrel.io.examples import is_example, resolve

FilePath = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NO_LAYER = (
    "Only the network, --nodes, --links, --source and --valves can be map layers. Export this table as CSV"
)
_BINARY_KINDS = {
    b"PK\x03\x04": "a zip archive. Unpack it first",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as plain .xlsx or as CSV",
    b"\x00\x00\x27\x0a": f"a shapefile. {_NO_LAYER}",
    b"SQLite format 3": f"a GeoPackage or another database. {_NO_LAYER}",
    b"\x06\x09<EPANET2>": "an EPANET project. In EPANET, choose File > Export > Network to get an .inp",
    b"%PDF-": "a PDF document. Give the data as CSV",
}
_CONTROL_BYTES = bytes([*range(9), *range(14, 26), *range(28, 32)])
_SAMPLE, _LONG_SAMPLE = 8192, 1 << 24
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w.-]+)""")


@dataclass(frozen=True)
class File:
    """A file's bytes, with the name that messages call it by."""

    name: str
    path: Path
    data: bytes

    def text(self, encoding: str | None = None) -> "Text":
        return decode(self, encoding)


@dataclass(frozen=True)
class Text:
    name: str
    path: Path
    content: str  # every line ends in "\n"
    warnings: tuple[str, ...] = ()


def read_file(source: FilePath) -> File:
    """The bytes of a path or of `example:NAME`."""
    path, name = resolve(source), str(source)
    try:
        if path.is_dir():
            raise InputError(f"{name or repr(name)} is a folder. Name a file.")
        size = path.stat().st_size
        if size <= MAX_BYTES:
            with path.open("rb") as stream:
                # A pipe has no size until it has been read.
                data = stream.read() if path.is_file() else _read_stream(stream)
            size = len(data)
    except FileNotFoundError:
        beside = os.listdir(path.parent) if os.access(path.parent, os.R_OK) else []
        raise InputError(f"{name}: there is no such file.{suggest(path.name, beside)}") from None
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}.") from None
    if size > MAX_BYTES:
        raise LimitError(
            f"{name} is larger than the limit of {MAX_BYTES / 1024**3:g} GiB. Export part of it."
        )
    return File(name if is_example(source) else os.fspath(source), path, data)


def _read_stream(stream: BinaryIO) -> bytes:
    data = bytearray()
    while len(data) <= MAX_BYTES and (chunk := stream.read(1 << 20)):
        data += chunk
    return bytes(data)


def read_text(source: FilePath, encoding: str | None = None) -> Text:
    """The text of a path or of `example:NAME`, in whatever encoding it was saved."""
    return decode(read_file(source), encoding)


def check_encoding(encoding: str) -> str:
    try:
        b"a".decode(encoding, "ignore")
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"--encoding {encoding!r} is not known. Try utf-8, utf-16, cp1252, cp932, gbk, big5 or cp949."
        ) from None
    return encoding


def decode(file: File, encoding: str | None = None) -> Text:
    """What the file itself shows wins, since one --encoding serves all the files of a command."""
    if encoding is not None:
        check_encoding(encoding)
    data = file.data
    warnings: list[str] = []
    content: str | None
    for start, kind in _BINARY_KINDS.items():
        if data.startswith(start):
            raise InputError(f"{file.name} is {kind}.")
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None) or _wide_codec(data)
    if marked:
        content = _decoded(file, marked)
    else:
        _refuse_binary(file)
        content = _as_utf8(data, encoding)
        if content is None and encoding is None and (declared := _DECLARED.match(data)):
            encoding = _known_codec(declared[1].decode())
        if content is None and encoding is None and _mostly_utf8(data):
            content = re.sub(r"[\udc80-\udcff]", _as_western, data.decode("utf-8", "surrogateescape"))
            warnings.append(
                f"{file.name} is UTF-8 with some bytes that are not; those were read as cp1252. "
                "If that is wrong, pass --encoding."
            )
        if content is None and encoding is None:
            encoding, example = guess_code_page(data)
            warnings.append(
                f"{file.name} is not UTF-8 and was read as {encoding}, giving for example {example!r}. "
                "If that is wrong, pass --encoding."
            )
        if content is None:
            content = _decoded(file, encoding or "utf-8")
    if "\r" in content:
        content = content.replace("\r\n", "\n").replace("\r", "\n")
    # Joined files have byte-order marks inside; DOS programs pad with NUL or end with Ctrl-Z.
    content = content.replace("\ufeff", "").rstrip("\0\x1a")
    if content.startswith("```"):  # pasted with its Markdown fence
        content = re.sub(r"(?m)^```[\w-]*$", "", content)
    if not content or content.isspace():
        raise InputError(f"{file.name} is empty.")
    return Text(file.name, file.path, content, tuple(warnings))


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _known_codec(name: str) -> str | None:
    """Text that declares UTF-8 or UTF-16 and is neither was saved again by an editor."""
    try:
        return None if name.lower().startswith(("utf", "us-ascii", "ascii")) else check_encoding(name)
    except InputError:
        return None


def _mostly_utf8(data: bytes) -> bool:
    """A file edited in two programs. Legacy text passes for UTF-8 in few places, and by accident."""
    content = data[:_LONG_SAMPLE].decode("utf-8", "replace")
    strays = content.count("\ufffd")
    return len(content) - len(content.encode("ascii", "ignore")) - strays >= 3 * max(strays, 1)


def _as_utf8(data: bytes, encoding: str | None) -> str | None:
    try:
        content = data.decode("utf-8")
    except UnicodeDecodeError:
        return None
    # ISO 2022 encodings use ASCII bytes alone.
    return None if encoding and b"\x1b" in data else content


def _decoded(file: File, codec: str) -> str:
    try:
        return file.data.decode(codec)
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        line = file.data.count(b"\n", 0, start) + 1
        raise InputError(
            f"{file.name}, line {line}: the text is not valid {codec}. "
            "Save the file as UTF-8, or pass the right --encoding."
        ) from None


def _wide_codec(data: bytes) -> str | None:
    """UTF-16 without a mark shows in its zero bytes."""
    sample = data[:_SAMPLE].rstrip(b"\0")
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) * 8 > len(sample) and min(even, odd) * 10 < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _refuse_binary(file: File) -> None:
    sample = file.data[:_SAMPLE].rstrip(b"\0\r\n")
    controls = len(sample) - len(sample.translate(None, _CONTROL_BYTES))
    if controls * 20 > len(sample) and b"[END]" not in sample.upper():
        raise InputError(f"{file.name} is a binary file, not text. Export it as .inp, CSV or GeoJSON.")
