"""Reads one layer of a shapefile, a GeoPackage or a File Geodatabase, through pyogrio."""

import codecs
import re
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyogrio.raw import read as read_features

from netrel.core.errors import InputError, suggest
from netrel.core.formatting import some_of
from netrel.core.limits import check_size
from netrel.io.gis.datasets import Dataset, datasets_at
from netrel.io.gis.layer import MapLayer
from netrel.io.gis.recognise import LayerPath
from netrel.io.text import File
from netrel.network.columns.fields import Matcher, name_key
from netrel.network.columns.grid import Grid

Shape = Literal["lines", "points"]

_DBF_NAME = 10  # the most characters
_BYTES = "ISO-8859-1"  # gives each byte a character of its own
_DAMAGE = re.compile("(?i)corrupt|truncat|parsed incompletely|record number")


class _Entry(NamedTuple):
    dataset: Dataset
    name: str
    shape: str  # lines, points, polygons, table or mixed


@contextmanager
def _opened(source: LayerPath) -> Iterator[tuple[list[_Entry], list[warnings.WarningMessage]]]:
    """The layers, and what GDAL warns of while they are read."""
    with (
        tempfile.TemporaryDirectory(prefix="netrel-") as scratch,
        warnings.catch_warnings(record=True) as said,
    ):
        warnings.simplefilter("always")
        datasets = datasets_at(source.path, source.name, Path(scratch))
        try:
            entries = [
                _Entry(dataset, dataset.shapefile or str(name), _shape_of(kind))
                for dataset in datasets
                for name, kind in pyogrio.list_layers(dataset.path)
            ]
            yield entries, said
        except (DataSourceError, DataLayerError, UnicodeError, shapely.errors.ShapelyError) as error:
            cause = (
                re.sub(rf"{re.escape(scratch)}.\w+", "", str(error)).partition("; It might")[0].rstrip(".")
            )
            raise InputError(f"{source.name} cannot be read ({cause}). Export the layer again.") from None


def layer_names(source: LayerPath) -> list[str]:
    with _opened(source) as (entries, _):
        return [entry.name for entry in entries]


def read_layer(
    source: LayerPath, shape: Shape, matcher: Matcher, encoding: str | None, how_to_choose: str
) -> tuple[MapLayer, list[str]]:
    """The layer that is named, or else the only one of this shape; and the file's layers of points."""
    with _opened(source) as (entries, said):
        entry = _chosen(entries, source, shape, how_to_choose)
        is_all = len(entries) == 1 and entry.dataset.shapefile
        layer = _layer(
            entry, source.name if is_all else f"{source.name}, layer {entry.name!r}", matcher, encoding
        )
    if damage := [warning.message for warning in said if _DAMAGE.search(str(warning.message))]:
        layer.grid.warnings.append(f"{layer.name} may be damaged: {damage[0]}")
    return layer, [other.name for other in entries if other.shape == "points"]


def _shape_of(kind: str | None) -> str:
    if kind is None:
        return "table"
    words = {
        "Polygon": "polygons",
        "Surface": "polygons",
        "Point": "points",
        "String": "lines",
        "Curve": "lines",
    }
    return next((shape for word, shape in words.items() if word in kind), "mixed")


def _chosen(entries: list[_Entry], source: LayerPath, shape: Shape, how_to_choose: str) -> _Entry:
    listed = some_of([f"{entry.name} ({entry.shape})" for entry in entries], 20) or "none"
    if source.layer is not None:
        wanted = (source.layer.casefold(), source.layer.casefold().removeprefix("main."))
        found = [entry for entry in entries if entry.name == source.layer]
        found = found or [entry for entry in entries if entry.name.casefold() in wanted]
        if not found:
            near = suggest(source.layer, [entry.name for entry in entries])
            raise InputError(f"{source.name} has no layer {source.layer!r}.{near} Its layers are {listed}.")
        if len(found) > 1:
            raise InputError(
                f"{source.name} has several layers {source.layer!r}. Unpack it, and name one file."
            )
        return found[0]
    found = [entry for entry in entries if entry.shape == shape]
    found = found or [entry for entry in entries if entry.shape == "mixed" or len(entries) == 1]
    if not found:
        raise InputError(f"{source.name} has no layer of {shape}. Its layers are {listed}.")
    if len(found) > 1:
        raise InputError(
            f"{source.name} has {len(found)} layers of {shape}: "
            f"{some_of([entry.name for entry in found], 20)}. "
            f"Choose one, as in {how_to_choose}{found[0].name}."
        )
    return found[0]


def _layer(entry: _Entry, name: str, matcher: Matcher, encoding: str | None) -> MapLayer:
    dataset = entry.dataset
    which = {"encoding": _BYTES} if dataset.shapefile else {"layer": entry.name}
    about = pyogrio.read_info(dataset.path, **which)
    check_size(name, about["features"], "features")
    about_read, numbers, packed, fields = read_features(
        dataset.path, force_2d=True, return_fids=True, datetime_as_string=True, **which
    )
    numbers = numbers.tolist()
    header = list(map(str, about_read["fields"]))
    columns: list[Sequence[Any]] = list(map(_cells, fields, about_read["dtypes"]))
    if about["fid_column"] and about["fid_column"] not in header:
        header.append(about["fid_column"])
        columns.append(numbers)
    grid = Grid(name, header, columns, len(numbers), lambda row: f"feature {numbers[row]}", from_file=False)
    grid.files = dataset.files
    if dataset.shapefile:
        _decode(grid, dataset, encoding)
        _restore_names(grid, matcher)
    with np.errstate(all="ignore"):
        geometry = np.full(len(numbers), None) if packed is None else shapely.from_wkb(packed, "ignore")
    crs = about_read["crs"]
    return MapLayer(grid, geometry, None if re.match(r'\w+\["Undefined', crs or "") else crs)


def _cells(values: np.ndarray, kind: str) -> list[Any]:
    """pyogrio gives whole numbers and flags as floats where some are empty."""
    if values.dtype.kind != "f":
        return values.tolist()
    if kind == "float32":
        values = values.astype(str).astype(float)  # 0.1, not 0.10000000149
    exact = bool if kind == "bool" else int if str(kind).startswith("int") else float
    return [None if value != value else exact(value) for value in values.tolist()]


def _decode(grid: Grid, dataset: Dataset, encoding: str | None) -> None:
    """Many shapefiles state no encoding, or a wrong one, so their text goes through netrel's own decoder."""
    cells = (cell for column in (grid.header, *grid.columns) for cell in column if isinstance(cell, str))
    raw = list(dict.fromkeys(cell for cell in cells if not cell.isascii()))
    if not raw:
        return
    joined = "".join(re.sub(r"[\x00-\x1f]", " ", cell) + "\n" for cell in raw).encode(_BYTES)
    text = File(grid.name, dataset.path, joined).text(encoding or _codec(dataset.encoding))
    meant = dict(zip(raw, text.content.split("\n"), strict=False))
    grid.header = [meant.get(title, title) for title in grid.header]
    grid.columns = [[meant.get(c, c) if isinstance(c, str) else c for c in column] for column in grid.columns]
    grid.warnings += text.warnings


def _codec(stated: str | None) -> str | None:
    """From a .cpg file, such as "1252" or "ANSI 1251". The decoder knows UTF-8 without being told."""
    name = re.sub(r"^8859-?", "iso8859-", re.sub(r"(?i)^(ANSI|OEM) ", "", stated or ""))
    try:
        codec = codecs.lookup(f"cp{name}" if name.isdigit() else name).name
    except (LookupError, ValueError):
        return None
    return None if codec.startswith(("utf", "ascii")) else codec


def _restore_names(grid: Grid, matcher: Matcher) -> None:
    """A shapefile cuts names short, which even turns `diameter_mm` into `diameter_m`."""
    names = [(name, field.name) for field in matcher.fields for name in (field.name, *field.aliases)]
    names.append(("diameter_in", "diameter_in"))
    for position, title in enumerate(grid.header):
        if len(title) != _DBF_NAME:
            continue
        meant = {
            ours: name for name, ours in names if len(name) > _DBF_NAME and name.startswith(title.lower())
        }
        if name_key(title) == "diameterm":
            sizes = (cell for cell in grid.columns[position] if isinstance(cell, int | float))
            meant = meant if max(sizes, default=0) > 10 else {}
        elif matcher.knows(title):
            continue
        if len(meant) == 1:
            grid.header[position] = meant.popitem()[1]
