"""What real exports hold, what is wrong with some, and what is never opened."""

import http.server
import sqlite3
import threading
import zipfile
from contextlib import closing

import pytest
import shapely

import netrel
from tests.io.gis.layers import FORMATS, lengths, line, point, save, warned

MAIN = [line((0, 0), (90, 0), id="main")]


@pytest.mark.parametrize("kind", FORMATS)
def test_parts_heights_empty_cells_and_long_names(kind, tmp_path):
    shape = shapely.from_wkt("MULTILINESTRING Z ((0 0 5, 30 40 99), (30 40 99, 30 50 0), (15 20 1, 55 20 1))")
    rows = [
        {"geometry": shape, "id": 70, "diameter_mm": 150.0, "repair_hours": 6.0, "material": "Fonte dúctil"},
        {"geometry": None, "id": 71},
        {"geometry": shapely.from_wkt("MULTILINESTRING Z ((0 0 0, -7 0 0))"), "id": None, "one_way": True},
    ]
    network = netrel.read(save(tmp_path / f"mains.{kind}", rows))
    assert lengths(network) == {"70/1": 25, "70/2": 35, "70/3": 40, "3": 7}
    expected = {"diameter_mm": 150, "repair_hours": 6, "material": "Fonte dúctil"}
    assert expected.items() <= network.links[0].attributes.items()
    assert network.links[-1].attributes["one_way"]
    assert "has no coordinates and no end nodes. Left out for that: 71." in warned(network)


def test_measures_and_postgis_text(saved):
    table = "name;geom\na;SRID=32633;LINESTRING M (0 0 7, 3 4 9)\n".replace("a;S", 'a;"S').replace(
        ")\n", ')"\n'
    )
    network = netrel.read(saved(table))
    assert (lengths(network), network.origin.crs, warned(network)) == ({"a": 5}, "EPSG:32633", "")
    with pytest.raises(netrel.InputError, match="line 3: wkt is not a whole WKT"):
        netrel.read(saved('wkt\n"LINESTRING (0 0, 9 9)"\n"LINESTRING (0 0, 9"\n'))


@pytest.mark.parametrize(("encoding", "stated"), [("cp1251", "1251"), ("cp932", None), ("utf-8", None)])
def test_a_shapefiles_text_is_decoded(encoding, stated, tmp_path):
    name = "Водовод северный" if stated else "北部配水本管"
    path = save(tmp_path / "mains.shp", [line((0, 0), (9, 0), id=name)], encoding=encoding)
    path.with_suffix(".cpg").write_text(stated) if stated else path.with_suffix(".cpg").unlink()
    assert netrel.read(path).links[0].id == name


def test_a_geodatabase_goes_by_its_object_ids_also_in_a_zip_and_under_where(tmp_path):
    rows = [
        line((0, 0), (9, 0), owner="city"),
        line((9, 0), (29, 0), owner="private"),
        line((9, 0), (9, 5), owner="City"),
    ]
    folder = save(tmp_path / "town.gdb", rows, layer="wMain")
    with zipfile.ZipFile(tmp_path / "town!.zip", "w") as archive:
        for file in folder.iterdir():
            archive.write(file, f"../town.gdb/{file.name}")
    for source in (folder / "wMain", tmp_path / "town!.zip"):
        network = netrel.read(source, where="owner=city")
        assert (lengths(network), network.origin.out_of_service) == ({"1": 9, "3": 5}, ("2",))


def test_several_layers_need_a_choice(tmp_path):
    town = save(tmp_path / "town.gpkg", MAIN, layer="mains")
    save(town, [line((0, 0), (5, 0), id="service")], layer="laterals")
    save(town, [point(0, 0)], layer="meters")
    save(town, [point(9, 0)], layer="valves")
    assert lengths(netrel.read(town, layer="Mains")) == lengths(netrel.read(f"{town}|layername=mains"))
    assert "meters, valves" in warned(netrel.read(town, layer="mains"))
    for options, message in [
        ({}, "town.gpkg has 2 layers of lines: .*--layer "),
        ({"layer": "main"}, "no layer 'main'. Did you mean 'mains'"),
        ({"layer": "meters"}, "layer 'meters' has no links.*Point"),
        ({"layer": "mains", "nodes": town}, "2 layers of points.*--nodes .*town.gpkg:"),
        ({"layer": "mains", "valves": "laterals"}, "layer 'laterals' has no points. It holds LineString"),
    ]:
        with pytest.raises(netrel.InputError, match=message):
            netrel.read(town, **options)


@pytest.mark.parametrize("option", [{"layer": "a"}, {"snap": 1}, {"junctions": "crossing"}])
def test_options_of_layers_are_refused_elsewhere(option):
    with pytest.raises(netrel.InputError, match=f"--{next(iter(option))} applies"):
        netrel.read("example:yamada", **option)


@pytest.mark.parametrize("suffix", [".shx", ".dbf"])
def test_a_missing_companion_is_named(suffix, tmp_path):
    path = save(tmp_path / "mains.shp", MAIN)
    path.with_suffix(suffix).unlink()
    with pytest.raises(netrel.InputError, match=rf"mains\{suffix}, which holds .* is missing. Copy"):
        netrel.read(path)


def test_without_a_prj_the_unit_is_asked_for(tmp_path):
    path = save(tmp_path / "mains.shp", MAIN, crs=None)
    assert ".prj" in warned(netrel.read(path))
    for option, metres in (({"length_unit": "ft"}, 27.432), ({"crs": "32633"}, 90)):
        network = netrel.read(path, **option)
        assert (lengths(network), warned(network)) == ({"main": metres}, "")
    degrees = [{"geometry": shapely.LineString([(0, 0), (0.001, 0)])}]
    assert lengths(netrel.read(save(tmp_path / "degrees.shp", degrees, crs=None))) == {"0": 111.319}
    with pytest.raises(netrel.InputError, match="look like longitude and latitude"):
        netrel.read(save(tmp_path / "mislabelled.shp", degrees))
    assert "--crs 4326 changed nothing" in warned(netrel.read(save(tmp_path / "named.shp", MAIN), crs="4326"))


def test_polygons_and_points_from_elsewhere_are_refused(tmp_path):
    mains, zones = (
        save(tmp_path / "mains.shp", MAIN),
        save(tmp_path / "zones.shp", [{"geometry": shapely.box(0, 0, 9, 9)}]),
    )
    with pytest.raises(netrel.InputError, match=r"zones.shp has no links.*Polygon \(1\), from feature 0"):
        netrel.read(zones)
    with pytest.raises(netrel.InputError, match=r"zones.shp has no points.*centroids"):
        netrel.read(mains, nodes=zones)
    with pytest.raises(netrel.InputError, match=r"meters.shp: every point is far.*coordinate systems"):
        netrel.read(mains, nodes=save(tmp_path / "meters.shp", [point(9e4, 0, demand=1.0)], crs=None))


@pytest.mark.parametrize(
    ("kind", "suffix"),
    [("shp", ".shp"), ("shp", ".shx"), ("shp", ".dbf"), ("gpkg", ".gpkg"), ("zip", ".zip")],
)
def test_a_file_that_is_cut_short_is_never_read_in_silence(kind, suffix, tmp_path):
    path = save(tmp_path / f"mains.{kind}", [line((n, 0), (n + 1, 0), id=f"p{n}") for n in range(40)])
    data = path.with_suffix(suffix).read_bytes()
    path.with_suffix(suffix).write_bytes(data[: len(data) * 2 // 3])
    try:
        said = warned(netrel.read(path))
    except netrel.InputError as error:
        said = str(error)
    assert "mains." in said


def test_a_zip_past_the_limit_is_refused_before_it_is_unpacked(tmp_path, monkeypatch):
    path = save(tmp_path / "mains.zip", MAIN)
    monkeypatch.setattr("netrel.io.gis.datasets.MAX_BYTES", 300)
    monkeypatch.setattr(zipfile.ZipFile, "open", None)
    with pytest.raises(netrel.LimitError, match="unpacks to more than the limit"):
        netrel.read(path)


@pytest.fixture
def server():
    """A server of this test's own, on the loopback address. Gives its URL, and fails if it is asked."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as listening:
        threading.Thread(target=listening.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{listening.server_port}/mains.geojson"
        listening.shutdown()
    assert asked == []


def test_no_virtual_file_or_url_is_followed(server, tmp_path):
    other = save(tmp_path / "other.shp", MAIN)
    for target in (server, f"/vsicurl/{server}", other):
        virtual = f"<SrcDataSource>{target}</SrcDataSource>"
        virtual = f"<OGRVRTDataSource><OGRVRTLayer name='other'>{virtual}</OGRVRTLayer></OGRVRTDataSource>"
        save(tmp_path / "a.shp", MAIN)
        for name in ("a.vrt", "a.shp", "a.gpkg"):
            (tmp_path / name).write_text(virtual)
            with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
                for part in (name, "a.shx", "a.dbf"):
                    archive.write(tmp_path / part, part)
            for source in (name, "a.zip", "a.dbf")[: 2 if name == "a.vrt" else 3]:
                with pytest.raises(netrel.InputError):
                    netrel.read(tmp_path / source)
    for source in (server, f"/vsicurl/{server}", f"/vsizip/{save(tmp_path / 'b.zip', MAIN)}"):
        with pytest.raises(netrel.InputError, match="no such file"):
            netrel.read(source)

    package = save(tmp_path / "b.gpkg", MAIN)
    with closing(sqlite3.connect(package)) as database:
        database.execute("PRAGMA writable_schema = ON")
        virtual = f"CREATE VIRTUAL TABLE outside USING VirtualOGR('{server}')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'outside', 'outside', 0, ?)", (virtual,))
        database.commit()
    with pytest.raises(netrel.InputError, match="layer 'outside' is computed, or kept outside the file"):
        netrel.read(package)

    linked = save(tmp_path / "c.geojson", MAIN)
    linked.write_text(
        linked.read_text()
        .replace('"type": "name"', '"type": "link"')
        .replace('"name": "urn', f'"href": "{server}", "was": "urn')
    )
    assert "names no coordinate system" in warned(netrel.read(linked))


def test_a_spoilt_first_geometry_is_named_by_its_line(saved):
    rows = ["a,see sheet 4", 'b,"LINESTRING (0 0, 90 0)"', 'c,"LINESTRING (90 0, 90 70)"']
    with pytest.raises(netrel.InputError, match="line 2: wkt is not a whole WKT geometry"):
        netrel.read(saved("\n".join(["id,wkt", *rows]), "mains.csv"))
