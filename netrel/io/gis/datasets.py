"""Finds the shapefiles, GeoPackages and File Geodatabases at a path, and makes them safe for GDAL to open.

GDAL chooses a driver by a file's content, and some drivers follow paths and URLs that a file names. So it is
only shown files that have been recognised here, under plain names in a folder of our own.
"""

import os
import shutil
import sqlite3
import zipfile
import zlib
from contextlib import closing
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from netrel.core.errors import InputError, LimitError
from netrel.core.limits import MAX_BYTES
from netrel.io.gis.recognise import GEOPACKAGE, SHAPEFILE, head_of, is_geodatabase, is_layer_file

_COMPANIONS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_GEODATABASE = (".gdbtable", ".gdbtablx", ".gdbindexes")
_MOST_MEMBERS = 10_000


class Dataset(NamedTuple):
    path: Path  # for GDAL
    files: tuple[Path, ...]  # the user's
    shapefile: str | None = None  # its name, which is that of its one layer
    encoding: str | None = None  # as a shapefile states it


def datasets_at(path: Path, name: str, scratch: Path) -> list[Dataset]:
    """`scratch` is an empty folder that lasts as long as the datasets are read."""
    try:
        if path.is_file() and head_of(path).startswith(b"PK"):
            members = _unpacked(path, name, scratch / "zip")
            return [dataset._replace(files=(path,)) for dataset in _staged(members, name, scratch)]
        if path.is_dir() and not is_geodatabase(path):
            return _staged(sorted(filter(is_layer_file, path.iterdir())), name, scratch)
        return _staged([path], name, scratch)
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}.") from None


def _staged(paths: list[Path], name: str, scratch: Path) -> list[Dataset]:
    found = []
    for number, path in enumerate(paths):
        target = scratch / str(number)
        if path.is_dir():
            found.append(_geodatabase(path, target.with_suffix(".gdb")))
        elif head_of(path).startswith(GEOPACKAGE):
            found.append(_geopackage(path, name, target.with_suffix(".gpkg")))
        else:
            found.append(_shapefile(path, name, target))
        if sum(file.stat().st_size for file in found[-1].files) > MAX_BYTES:
            raise LimitError(
                f"{name} is larger than the limit of {MAX_BYTES / 1024**3:g} GiB. Export part of it."
            )
    return found


def _link(source: Path, target: Path) -> None:
    try:
        target.symlink_to(source.resolve())
    except OSError:  # Windows keeps links for administrators
        shutil.copyfile(source, target)


def _shapefile(path: Path, name: str, target: Path) -> Dataset:
    beside = (other for other in sorted(path.parent.iterdir()) if other.stem.lower() == path.stem.lower())
    files = {other.suffix.lower(): other for other in beside if other.suffix.lower() in _COMPANIONS}
    if path.suffix.lower() not in _COMPANIONS[1:]:
        files[".shp"] = path
    for suffix, held in ((".shp", "shapes"), (".shx", "index"), (".dbf", "attributes")):
        if suffix not in files:
            raise InputError(
                f"{name}: {path.stem}{suffix}, which holds the shapefile's {held}, is missing. "
                "Copy the .shp, .shx, .dbf and .prj files together, or export the layer again."
            )
    if not head_of(files[".shp"]).startswith(SHAPEFILE):
        raise InputError(f"{name}: {files['.shp'].name} is not a shapefile. Export the layer again.")
    for suffix, file in files.items():
        if suffix != ".cpg":
            _link(file, target.with_suffix(suffix))
    stated = head_of(files[".cpg"]).decode("ascii", "ignore").strip() if ".cpg" in files else None
    return Dataset(target.with_suffix(".shp"), tuple(files.values()), path.stem, stated)


def _geopackage(path: Path, name: str, target: Path) -> Dataset:
    """Python's own SQLite cannot prepare a table or view that needs GDAL's ways out of the file."""
    _link(path, target)
    try:
        with closing(sqlite3.connect(f"{target.as_uri()}?mode=ro&immutable=1", uri=True)) as database:
            tables = database.execute(
                "SELECT name FROM sqlite_master WHERE type IN ('table', 'view')"
            ).fetchall()
            if ("gpkg_contents",) not in tables:
                raise InputError(f"{name} is a database, but no GeoPackage. Export the layer as one.")
            for (table,) in tables:
                try:
                    database.execute('EXPLAIN SELECT * FROM "{}"'.format(table.replace('"', '""')))
                except sqlite3.OperationalError as error:
                    raise InputError(
                        f"{name}, layer {table!r} is computed, or kept outside the file ({error}), and "
                        "netrel "
                        "opens only what a file holds. Export the layers to a new GeoPackage."
                    ) from None
    except sqlite3.Error as error:
        raise InputError(f"{name} is a damaged GeoPackage ({error}). Export the layer again.") from None
    journal = Path(f"{path}-wal")
    if journal.is_file() and journal.stat().st_size:
        raise InputError(f"{name} has edits that are still in {journal.name}. Close it in the GIS first.")
    return Dataset(target, (path,))


def _geodatabase(path: Path, target: Path) -> Dataset:
    target.mkdir()
    files = tuple(file for file in sorted(path.iterdir()) if file.suffix.lower() in _GEODATABASE)
    for file in files:
        _link(file, target / file.name)
    return Dataset(target, files)


def _unpacked(path: Path, name: str, folder: Path) -> list[Path]:
    """The datasets of a zip archive. Folders get numbers for names, so that no member lands elsewhere."""
    try:
        with zipfile.ZipFile(path) as archive:
            wanted = [
                (member, inner)
                for member in archive.infolist()
                if (inner := PurePosixPath(member.filename.replace("\\", "/"))).suffix.lower()
                in (*_COMPANIONS, *_GEODATABASE, ".gpkg")
                and not inner.name.startswith("._")  # a Mac's own notes
                and not member.is_dir()
            ]
            # zipfile gives no more bytes than a member declares.
            if sum(member.file_size for member, _ in wanted) > MAX_BYTES or len(wanted) > _MOST_MEMBERS:
                raise LimitError(
                    f"{name} unpacks to more than the limit of {MAX_BYTES / 1024**3:g} GiB or "
                    f"{_MOST_MEMBERS:,} files. Zip only the layers that are needed."
                )
            folders: dict[PurePosixPath, Path] = {}
            for member, inner in wanted:
                target = folders.setdefault(inner.parent, folder / str(len(folders)))
                target.mkdir(parents=True, exist_ok=True)
                with (
                    archive.open(member) as packed,
                    (target / inner.name.replace(":", "_")).open("wb") as file,
                ):
                    shutil.copyfileobj(packed, file)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(
            f"{name} cannot be unpacked ({error}). Unpack it yourself, or zip it again."
        ) from None
    found = [
        dataset
        for inner in folders.values()
        for dataset in (
            [inner] if is_geodatabase(inner) else [inner / file for file in sorted(os.listdir(inner))]
        )
        if dataset.is_dir() or dataset.suffix.lower() in (".shp", ".gpkg")
    ]
    if not found:
        raise InputError(f"{name} holds no shapefile, GeoPackage or File Geodatabase. Unpack it first.")
    return found
