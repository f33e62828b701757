"""The publishers' services, on loopback.

FIA's tables, the soil survey and the recorded replies are real. The maps and rasters are invented,
with an ecological province inside Rhode Island.
"""

import gzip
import hashlib
import io
import json
import tempfile
import threading
import zipfile
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import parse_qsl, unquote, urlsplit

import geopandas as gpd
import numpy as np
import pandas as pd
from harness import ROOT
from shapely.geometry import box
from support import raster

DATA = ROOT.parent / "shared/data"
PAGE_LIMIT = 70
STREAMS = 450
RHODE_ISLAND = box(-71.72, 41.57, -71.70, 41.585)
CHICOT = box(-91.31, 33.26, -91.29, 33.275)
_PATHS = {
    "fia": "fia/{state}_{table}.zip",
    "ssurgo": "ssurgo/wss_SSA_{survey}_[{date}].zip",
    "elevation": "elevation/exportImage",
    "ecoregions": "ecoregions/11",
}


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)
    return stream.getvalue()


def _folder(folder):
    files = (path for path in sorted(folder.rglob("*")) if path.is_file())
    return zipped({path.relative_to(folder.parent).as_posix(): path.read_bytes() for path in files})


def _shapefile(name, shapes, **columns):
    with tempfile.TemporaryDirectory() as folder:
        frame = gpd.GeoDataFrame(columns, geometry=shapes, crs=4326).to_crs(5070)
        frame.to_file(Path(folder, f"{name}.shp"))
        return _folder(Path(folder))


@cache
def _file(kind, name):
    if kind == "fia":
        path = DATA / "fia/ri-nsvb-2025" / name.replace(".zip", ".csv.gz")
        return zipped({path.stem: gzip.decompress(path.read_bytes())}) if path.exists() else None
    if kind == "ssurgo":
        return _folder(DATA / "ssurgo/AR017") if name == "wss_SSA_AR017_[2022-09-12].zip" else None
    if kind == "sections":
        shapes = [
            box(-71.76, 41.5, -71.6, 41.7),
            box(-71.76, 41.7, -71.5, 41.95),
            box(-73, 42, -72, 43),
        ]
        return _shapefile(
            "invented", shapes, MAP_UNIT_S=["221A", "221B", "M211B"], MAP_UNIT_N="Invented"
        )
    shapes = [box(-73, 41, -70, 43)]
    return _shapefile("FVS_Variants_and_Locations", shapes, FVSVariant=["NE"], FVSLocCode=[922])


def _raster(kind, query):
    west, south, east, north = map(float, query["bbox"].split(","))
    columns = int(query["size"].split(",")[0]) if "size" in query else round((east - west) / 30)
    cell = (east - west) / columns
    shape = (round((north - south) / cell), columns)
    values = np.full(
        shape, {"land_cover": 41, "canopy": 80, "forest_change": 15}.get(kind, 0), "float32"
    )
    if kind == "elevation":
        values += 100 + 0.1 * cell * np.arange(columns)
    if kind == "forest_change" and query["time"] == "1656633600000":  # 1 July 2022: 9 ha are cut.
        values[shape[0] // 2 : shape[0] // 2 + 10, columns // 2 : columns // 2 + 10] = 9
    with tempfile.TemporaryDirectory() as folder:
        crs = query.get("crs") or f"EPSG:{query['imageSR']}"
        return Path(raster(Path(folder, "a.tif"), values, cell, (west, north), crs)).read_bytes()


def _feature(kind, layer, number):
    if kind == "ecoregions":
        shape, fields = (
            box(-72, 41, -71, 42).__geo_interface__,
            {"US_L3NAME": "Northeastern Coastal Zone"},
        )
    elif layer == "9":
        shape, fields = box(-71.705, 41.58, -71.704, 41.581).__geo_interface__, {"ftype": 390}
    else:
        y = 41.57 + number * 1e-5
        shape = {"type": "LineString", "coordinates": [[-71.73, y], [-71.69, y]]}
        fields = {"ftype": 460} if kind == "streams" else {"MTFCC": "S1400" if number else "S1710"}
    return {"type": "Feature", "geometry": shape, "properties": {"OBJECTID": number, **fields}}


def _query(kind, layer, query):
    ids = list(range({"3": STREAMS, "4": 0, "8": 3}.get(layer, 1)))
    if "returnIdsOnly" in query:
        return {"objectIdFieldName": "OBJECTID", "objectIds": ids or None}
    if "returnCountOnly" in query:
        return {"count": len(ids)}
    asked = query["objectIds"].split(",")[:PAGE_LIMIT]
    return {"type": "FeatureCollection", "features": [_feature(kind, layer, int(i)) for i in asked]}


def usual_reply(path, query):
    kind, *rest = path.strip("/").split("/")
    if kind == "soil_surveys":
        rows = [["areasymbol", "saverest"], ["ColumnOrdinal=0", "ColumnOrdinal=1"]]
        rows += [["US", "10/13/2016 12:00:00 PM"], ["AR017", "9/12/2022 6:18:28 PM"]]
        return json.dumps({"Table": rows}).encode()
    if kind in ("fia", "ssurgo", "sections", "variants"):
        return _file(kind, "".join(rest))
    if rest[-1:] == ["query"]:
        return json.dumps(_query(kind, rest[0], query)).encode()
    return _raster(kind, query)


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_GET(self):
        parts = urlsplit(self.path)
        form = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        path, query = unquote(parts.path), dict(parse_qsl(parts.query or form))
        server = self.server
        server.requests.append((self.path, query, dict(self.headers)))
        body = server.change(path, query, usual_reply(path, query))
        if body is None or isinstance(body, int):
            self.send_error(body or 404)
            return
        mark = f'"{hashlib.sha256(body).hexdigest()[:12]}"'
        resumes = self.headers.get("If-Range") == mark
        start = int(self.headers["Range"][6:-1]) if resumes else 0
        self.send_response(206 if resumes else 200)
        if resumes:
            self.send_header("Content-Range", f"bytes {start}-{len(body) - 1}/{len(body)}")
        self.send_header("ETag", mark)
        self.send_header("Content-Length", str(len(body) - start))
        self.end_headers()
        self.wfile.write(body[start : start + server.most_bytes])

    do_POST = do_GET


class DataServer(ThreadingHTTPServer):
    """`change` may alter a reply, or give a status. A transfer breaks after `most_bytes`."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.requests = []
        self.most_bytes = 1 << 40
        self.change = lambda path, query, body: body
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def handle_error(self, *_):
        pass  # A cancelled client hangs up.

    def addresses(self, base=None):
        """Of every dataset, so that no test can reach a real service."""
        base = base or f"http://127.0.0.1:{self.server_port}"
        names = pd.read_csv(ROOT / "resources/tables/addresses.csv", comment="#").dataset
        return pd.DataFrame(
            {"dataset": names, "address": [f"{base}/{_PATHS.get(n, n)}" for n in names]}
        )


def area(shape, path):
    gpd.GeoDataFrame({"stratum": ["all"]}, geometry=[shape], crs=4326).to_file(path)
    return path
