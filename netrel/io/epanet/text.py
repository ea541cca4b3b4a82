"""The sections, rows and numbers of an EPANET .inp file."""

import math
import re
from collections.abc import Iterator
from difflib import SequenceMatcher
from itertools import chain

from netrel.core.errors import InputError
from netrel.core.formatting import some_of
from netrel.core.limits import check_size
from netrel.core.notes import Notes
from netrel.io.text import Text
from netrel.network.columns.values import is_ambiguous, shown

Row = tuple[int, list[str]]  # a line's number and its tokens

_SECTIONS = (
    *("TITLE", "JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "CONTROLS", "RULES"),
    *("DEMANDS", "SOURCES", "EMITTERS", "LEAKAGE", "PATTERNS", "CURVES", "QUALITY", "STATUS", "ROUGHNESS"),
    *("ENERGY", "REACTIONS", "MIXING", "REPORT", "TIMES", "OPTIONS", "COORDINATES", "VERTICES", "LABELS"),
    *("BACKDROP", "TAGS", "END"),
)
_NUMERIC = ("JUNCTIONS", "PIPES", "DEMANDS", "PATTERNS")
_HEADER = re.compile(r"\n[ \t]*\[([^\]\n;]*)[^\n]*")
# Whole lines, few enough that their tokens stay in the processor's cache.
_BATCH = re.compile(r"(?s:.{1,20000}).*")
# Only spaces and tabs separate tokens: a no-break space is part of an id.
_TOKEN = re.compile(r'"([^"]*)"?|([^ \t]+)')
_DECIMAL_COMMA = re.compile(r"[ \t][+-]?(\d+,(\d{1,2}|\d{4,})|0,\d+)\s")


class InpFile:
    def __init__(self, text: Text, notes: Notes) -> None:
        self.name, self._notes = text.name, notes
        self._bodies: list[tuple[str, int, str]] = []  # section, number of the header's line, text
        self._has_decimal_commas = False
        content = "\n" + text.content
        headers = _HEADER.finditer(content)
        header, line, counted_to = next(headers, None), 0, 0
        odd: dict[str, str | None] = {}
        while header:
            title = header[1].strip().upper()
            section = title if title in _SECTIONS else odd.get(title) or odd.setdefault(title, _meant(title))
            if section == "END":
                break
            line += content.count("\n", counted_to, header.end())
            counted_to, header = header.end(), next(headers, None)
            self._bodies.append(
                (section or title, line, content[counted_to : header.start() if header else None])
            )
        if renamed := [f"[{title}] as [{meant}]" for title, meant in odd.items() if meant]:
            notes.warnings.append(f"{self.name}: non-standard section names; read {some_of(renamed)}.")
        if unknown := [f"[{title[:40]}]" for title, meant in odd.items() if not meant]:
            notes.warnings.append(f"{self.name}: unknown section {some_of(unknown)} skipped.")

    def has(self, section: str) -> bool:
        return any(found == section for found, _, _ in self._bodies)

    def headers(self) -> list[tuple[str, range]]:
        """Each section under its standard name, if it has one, with its lines. The first is its header."""
        return [(name, range(line, line + body.count("\n") + 1)) for name, line, body in self._bodies]

    def blocks(self, *sections: str) -> Iterator[tuple[str, list[Row]]]:
        """The rows of these sections, in batches and in file order. A section may come more than once."""
        for section, first, body in self._bodies:
            if section in sections:
                check_size(self.name, body.count("\n"), "rows")
                if "\0" in body:
                    line = first + body.count("\n", 0, body.index("\0"))
                    raise self.error(line, "binary data in the text. Export the network again.")
                split = str.split if body.isascii() and '"' not in body else _tokens
                if section in ("OPTIONS", "TIMES") and '"' not in body:
                    split = str.split
                for batch in _BATCH.finditer(body):
                    lines = list(enumerate(batch[0].split("\n"), first))
                    yield section, [(at, row) for at, line in lines if (row := split(line.partition(";")[0]))]
                    first = lines[-1][0]

    def rows(self, section: str) -> Iterator[Row]:
        return chain.from_iterable(rows for _, rows in self.blocks(section))

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}")

    def number(self, token: str, line: int, what: str, low: float = -math.inf) -> float:
        try:
            value = float(token)
        except ValueError:
            value = self._with_comma(token, line, what)
        if low <= value < 1e300 and value > -1e300 and "_" not in token:
            return value
        wanted = "a number" if low == -math.inf else f"a number of at least {low:g}"
        raise self.error(line, f"{what} must be {wanted}, not {shown(token)}.")

    def _with_comma(self, token: str, line: int, what: str) -> float:
        try:
            value = float(token.replace(",", "."))
        except ValueError:
            return math.nan
        if not self._has_decimal_commas:
            data = (body for section, _, body in self._bodies if section in _NUMERIC)
            if is_ambiguous(token, ",") and not any(_DECIMAL_COMMA.search(body + " ") for body in data):
                raise self.error(
                    line,
                    f"{what} {token!r} could be {token.replace(',', '')} or {value:g}. "
                    "Write it without a comma.",
                )
            self._notes.warnings.append(
                f"{self.name}, line {line}: {token!r} has a decimal comma and was read as {value:g}, "
                "as was any other such number. EPANET itself needs a decimal point."
            )
            self._has_decimal_commas = True
        return value


def _tokens(line: str) -> list[str]:
    tokens = [quoted or bare for quoted, bare in _TOKEN.findall(line)]
    # In a line pasted from a web page, every space may be a no-break space.
    return line.split() if len(tokens) == 1 and '"' not in line and len(line.split()) > 2 else tokens


def _meant(title: str) -> str | None:
    """EPANET 2.0 compared four letters, so [JUNCTION] is about. A vendor's [PIPE_ASSETS] is not [PIPES]."""
    for section in _SECTIONS:
        if title[:4] == section[:4] or title + "S" == section:
            alike = section.startswith(title) or SequenceMatcher(None, title[:40], section).ratio() >= 0.8
            return section if alike else None
    return None


def keyword(token: str, *stems: str) -> str | None:
    """EPANET takes a token for a keyword if it starts with it, in any letter case."""
    upper = token.upper()
    return next((stem for stem in stems if upper.startswith(stem)), None)


def is_zero(token: str) -> bool:
    return bool(re.fullmatch(r"[+-]?(0+[.,]?0*|[.,]0+)([eE][+-]?\d+)?", token))
