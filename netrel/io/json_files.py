"""JSON within the limits, and the tables that it can hold."""

import json
import re
from dataclasses import replace
from typing import Any

import numpy as np

from netrel.core.errors import InputError
from netrel.core.limits import MAX_DEPTH, too_deep
from netrel.io.text import Text
from netrel.network.columns.grid import Grid, records_grid
from netrel.network.columns.values import shown

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_SPACE = re.compile(r"[\s\x1e]*")
_JSON = re.compile(r"[\s\x1e]*(\{|\[\s*[\[{\]])")


def is_json(text: Text) -> bool:
    return bool(_JSON.match(text.content))


def parse_json(text: Text) -> Any:
    """One document, or the list of those that follow one another, as in GeoJSON sequences."""
    content = text.content
    if _depth(content) > MAX_DEPTH:
        raise too_deep(text.name)
    decoder, documents, position = json.JSONDecoder(strict=False), [], 0
    try:
        while (space := _SPACE.match(content, position)) and space.end() < len(content):
            document, position = decoder.raw_decode(content, space.end())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{text.name}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). "
            "Correct it, or export the file again."
        ) from None
    except ValueError:
        raise InputError(f"{text.name} holds a number of thousands of digits. Export it again.") from None
    return documents[0] if len(documents) == 1 else documents


def _depth(content: str) -> int:
    unescaped = content.encode("ascii", "ignore").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(np.logical_xor.accumulate(quotes) | quotes)]
    opening = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(2 * opening.astype(np.int8) - 1, dtype=np.int32).max(initial=0))


def objects_in(name: str, document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = document.get(key, [])
    if not isinstance(items, list):
        raise InputError(f'{name}: "{key}" must be a list, not {shown(items)}.')
    for number, item in enumerate(items, 1):
        if not isinstance(item, dict):
            raise InputError(f'{name}: item {number} of "{key}" must be an object, not {shown(item)}.')
    return items


def rows_in(document: Any) -> list[dict[str, Any]] | None:
    """The rows of a list of objects, or of the other layouts of pandas' `to_json`. None if it is no table."""
    if isinstance(document, dict) and document.keys() <= {"columns", "index", "schema", "data"}:
        titles, rows = document.get("columns"), document.get("data")
        if not isinstance(titles, list) or not isinstance(rows, list):
            return rows_in(rows)
        if all(isinstance(row, list) and len(row) == len(titles) for row in rows):
            return [dict(zip(map(str, titles), row, strict=True)) for row in rows]
    elif isinstance(document, dict) and all(isinstance(column, dict) for column in document.values()):
        by_index: dict[str, dict[str, Any]] = {}
        for title, column in document.items():
            for index, cell in column.items():
                by_index.setdefault(index, {"": index})[title] = cell
        return list(by_index.values()) or None
    return document if isinstance(document, list) and all(isinstance(r, dict) for r in document) else None


def rows_grid(text: Text, rows: list[dict[str, Any]], noun: str = "item") -> Grid:
    grid = records_grid(text.name, rows, lambda row: f"{noun} {row + 1}")
    return replace(grid, from_file=True, files=(text.path,), warnings=list(text.warnings))


def json_grid(text: Text) -> Grid:
    """A JSON table, or the properties of a GeoJSON layer."""
    document = parse_json(text)
    if isinstance(document, dict) and document.get("type") == "FeatureCollection":
        features = objects_in(text.name, document, "features")
        if (rows := rows_in([feature.get("properties") or {} for feature in features])) is not None:
            return rows_grid(text, rows, "feature")
    elif (rows := rows_in(document)) is not None:
        return rows_grid(text, rows)
    raise InputError(f"{text.name} is JSON, but neither a list of rows nor a GeoJSON layer. Save it as CSV.")
