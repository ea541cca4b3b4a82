"""Markdown that reads the same on the repository host and in the site."""

import re
from collections.abc import Iterable, Sequence

_GENERATED = "<!-- Written by `python -m docs.tools`. Edit the docstrings and the options, not this page. -->"


def document(title: str, *parts: str) -> str:
    return "\n\n".join(part.strip() for part in (f"# {title}", _GENERATED, *parts) if part.strip()) + "\n"


def prose(text: str) -> str:
    """Plain text with `code`, in which a formula's stars and brackets must not become markup."""
    pieces = re.split(r"(`+[^`]+`+)", text)
    for at in range(0, len(pieces), 2):
        plain = re.sub(r"([*\[\]])", r"\\\1", pieces[at]).replace("<", "&lt;")
        pieces[at] = re.sub(r"(?<![\w-])--[a-z][a-z-]*", r"`\g<0>`", plain)
    return "".join(pieces)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(map(_cell, row))} |" for row in rows]
    return "\n".join([f"| {' | '.join(headings)} |", "|---" * len(headings) + "|", *lines]) if lines else ""


def _cell(text: str) -> str:
    """The two renderers disagree on an escaped bar within code, so a bar goes between pieces of code."""

    def split(code: re.Match[str]) -> str:
        return "|".join(f"`{piece.strip()}`" for piece in code[1].split("|") if piece.strip())

    return re.sub(r"`+([^`]+)`+", split, " ".join(text.split())).replace("|", " \\| ").replace("  ", " ")


def fenced(language: str, lines: Iterable[str]) -> str:
    text = "\n".join(lines)
    return f"```{language}\n{text}\n```" if text else ""


def anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
