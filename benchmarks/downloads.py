"""Memory for a 2 GB download, and a second request for it, from a server on loopback."""

import os
import tempfile
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from common import in_new_process, report

FETCH = """
import geopandas, pandas, shapely.geometry
land = geopandas.GeoDataFrame(geometry=[shapely.geometry.box(-71.7, 41.5, -71.6, 41.6)], crs=4326)
addresses = pandas.DataFrame({{"dataset": ["fia"], "address": [{address!r}]}})
forestcarbon.run(
    "getdata", INPUT=land, DATASETS="fia", STATES="RI", ADDRESSES=addresses, OUTPUT={folder!r}
)
"""
requests = []


class Handler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        requests.append(self.path)


def main():
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["FORESTCARBON_HOME"] = scratch
        piece = os.urandom(1 << 20)
        for table in ("PLOT", "PLOTGEOM", "COND", "TREE"):
            with (
                zipfile.ZipFile(Path(scratch, f"RI_{table}.zip"), "w") as archive,
                archive.open(f"RI_{table}.csv", "w", force_zip64=True) as file,
            ):
                for _ in range(2048 if table == "TREE" else 1):
                    file.write(piece)
        with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=scratch)) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            address = f"http://127.0.0.1:{server.server_port}/{{state}}_{{table}}.zip"
            _, peak = in_new_process(FETCH.format(address=address, folder=f"{scratch}/first"))
            report("Fetching 2 GB", peak, "the limit", 200, 1, "MB")
            requests.clear()
            in_new_process(FETCH.format(address=address, folder=f"{scratch}/second"))
            print(f"Connections for a second project: {len(requests)}")


if __name__ == "__main__":
    main()
