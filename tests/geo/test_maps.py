"""Maps through the geo extra. Apart from tests/data, which also runs without extras."""

import json
import sqlite3
import threading
import zipfile
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pyogrio
import pytest
import shapely
from pyogrio import raw

from kmo_core import Graph, InputError, read

DEGREE = 111.195  # km along a meridian
GPX = '<gpx version="1.1" xmlns="http://www.topografix.com/GPX/1/1">{}</gpx>'
KML = (
    '<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{}</Document></kml>'
)
PLACEMARK = "<Placemark><name>{}</name><Point><coordinates>{}</coordinates></Point></Placemark>"


def write(path, shapes, crs="EPSG:4326", layer=None):
    shapes = shapely.from_wkt(shapes)
    names = np.array([f"p{at}" for at in range(len(shapes))], dtype=object)
    raw.write(
        str(path),
        shapely.to_wkb(shapes),
        [names],
        ["name"],
        geometry_type=shapes[0].geom_type,
        crs=crs,
        layer=layer,
    )
    if path.suffix != ".shp":
        return path
    with zipfile.ZipFile(path.with_suffix(".zip"), "w") as archive:
        for part in path.parent.glob(f"{path.stem}.[sdpc]*"):
            archive.write(part, f"folder/{part.name}")
    return path.with_suffix(".zip")


def saved(folder, name, text):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def test_gpx_and_kml_points(tmp_path):
    waypoints = '<wpt lat="50" lon="8"><ele>90</ele><name>Zürich</name></wpt>'
    waypoints += '<wpt lat="51" lon="8"><name>b</name></wpt>'
    folders = "".join(
        f"<Folder>{PLACEMARK.format(*each)}</Folder>"
        for each in [("Zürich", "8,50,90"), ("b", "8,51")]
    )
    for text in (GPX.format(waypoints), KML.format(folders)):
        data = read(saved(tmp_path, "map", text))
        assert (data.space.X.tolist(), data.name(0), data.doubts) == (
            [[50, 8], [51, 8]],
            "Zürich",
            (),
        )
        assert data.space.dense[0, 1] == pytest.approx(DEGREE, abs=1e-3)


def test_a_projected_shapefile_gives_kilometers_on_the_globe(tmp_path):
    # In Web Mercator, 60° and 61° north are 226 km apart.
    points = ["POINT (0 8399737.89)", "POINT (0 8625823.20)"]
    data = read(write(tmp_path / "towns.shp", points, "EPSG:3857"))
    assert data.space.dense[0, 1] == pytest.approx(DEGREE, abs=1e-2)
    assert (data.name(1), data.source_table()["name"].tolist()) == ("p1", ["p0", "p1"])


def test_a_geopackage_with_polygons_and_roads(tmp_path):
    squares = [f"POLYGON (({x} 0, {x + 2} 0, {x + 2} 2, {x} 2, {x} 0))" for x in (0, 10)]
    roads = ["LINESTRING (0 0, 0 0.5, 0 1, 0 3)", "LINESTRING (0 1, 0.001 1)"]
    file = write(tmp_path / "map.gpkg", squares, layer="fields")
    write(file, roads, layer="roads")
    data = read(file)
    assert data.space.X.tolist() == [[1, 1], [1, 11]]
    assert "centroid" in " ".join(data.notes) and "'roads'" in data.doubts[0]
    graph = read(file, sheet="roads")
    assert isinstance(graph.space, Graph) and graph.geographic and graph.distance_unit == "km"
    assert graph.space.dense[0] / DEGREE == pytest.approx([0, 1, 3, 1.001], rel=1e-5)


@pytest.mark.filterwarnings("ignore:.crs. was not provided")
def test_degrees_without_a_coordinate_system_are_a_doubt(tmp_path):
    file = write(tmp_path / "towns.shp", ["POINT (8 50)", "POINT (8 51)"], crs=None)
    assert "are degrees" in read(file).doubts[0]
    globe = read(file, columns="y,x", metric="haversine")
    assert globe.space.dense[0, 1] == pytest.approx(DEGREE, abs=1e-3)


def test_geojson_lines_in_a_plane(tmp_path):
    line = {"type": "LineString", "coordinates": [[0, 0], [3, 4], [3, 9]]}
    content = {"crs": "EPSG:25832", "features": [{"type": "Feature", "geometry": line}]}
    assert read(saved(tmp_path, "a.json", json.dumps(content))).space.lengths.tolist() == [10]


def test_without_the_extra_the_message_says_how_to_get_it(tmp_path, monkeypatch):
    monkeypatch.setattr("kmo_core.data.readers.formats.maps.find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"kmo\[geo\]"):
        read(saved(tmp_path, "a.gpx", GPX.format("")))


@pytest.fixture
def server():
    """A server on loopback that records what it is asked for."""

    class Recorder(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with HTTPServer(("127.0.0.1", 0), Recorder) as mock:
        mock.asked, mock.url = [], f"http://127.0.0.1:{mock.server_port}"
        threading.Thread(target=mock.serve_forever, args=[0.01], daemon=True).start()
        yield mock
        mock.shutdown()


def test_another_drivers_file_in_disguise_opens_nothing(tmp_path):
    other = write(tmp_path / "other.gpkg", ["POINT (7 7)"], layer="other")
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>'
    redirect = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"
    disguised = saved(tmp_path, "a.gpx", f"{redirect}<!-- <gpx> -->")
    assert len(pyogrio.raw.read(str(disguised))[2]) == 1  # GDAL alone does follow it
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.shp", redirect)
        archive.writestr("a.vrt", redirect)
    for file in (disguised, tmp_path / "a.zip", saved(tmp_path, "b.gpx", GPX.format(redirect))):
        with pytest.raises(InputError):
            read(file)


def test_links_in_kml_are_not_followed(tmp_path, server):
    other = saved(tmp_path, "other.kml", KML.format(PLACEMARK.format("other", "7,7")))
    links = "".join(
        f"<NetworkLink><Link><href>{href}</href></Link></NetworkLink>"
        for href in (other, f"{server.url}/a.kml")
    )
    own = PLACEMARK.format("own", "1,2").replace(
        "<name>", f"<styleUrl>{server.url}/s.kml#a</styleUrl><name>"
    )
    assert read(saved(tmp_path, "a.kml", KML.format(own + links))).space.X.tolist() == [[2, 1]]
    assert server.asked == []


@pytest.mark.parametrize(
    ("sql", "words"),
    [
        ("CREATE VIEW copy AS SELECT * FROM map", "view or a virtual table"),
        ("CREATE VIRTUAL TABLE words USING fts5(a)", "view or a virtual table"),
        ("UPDATE gpkg_spatial_ref_sys SET definition = '+init={other}:1'", "refers to other files"),
        ("UPDATE gpkg_spatial_ref_sys SET definition = '{url}/crs'", "refers to other files"),
    ],
)
def test_a_geopackage_that_could_reach_outside_is_refused(tmp_path, server, sql, words):
    file = write(tmp_path / "map.gpkg", ["POINT (7 7)"])
    with closing(sqlite3.connect(file)) as database, database:
        database.execute(
            sql.format(other=saved(tmp_path, "other", "<1> +proj=longlat <>"), url=server.url)
        )
    with pytest.raises(InputError, match=words):
        read(file)
    assert server.asked == []
