"""Fetching through qgis_process and the command line, from the test's own server."""

import subprocess
import sys

import pandas as pd
import pytest
from data_server import CHICOT, DATA, RHODE_ISLAND, area
from harness import ROOT
from support import run


@pytest.fixture(params=["qgis_process", "forestcarbon"])
def fetch(request, server, qgis_process, tmp_path):
    addresses = tmp_path / "addresses.csv"
    server.addresses().to_csv(addresses, index=False)

    def get(**values):
        values |= {"ADDRESSES": addresses, "OUTPUT": tmp_path / "data"}
        if request.param == "qgis_process":
            return qgis_process("getdata", **values)
        (tmp_path / "forestcarbon").symlink_to(ROOT)
        words = [f"{name}={value}" for name, value in values.items()]
        command = [sys.executable, "-m", "forestcarbon", "process", "getdata", *words]
        printed = subprocess.check_output(command, cwd=tmp_path, text=True)
        return dict(line.split(": ", 1) for line in printed.splitlines() if line[:3].isupper())

    return get


def same(first, second):
    pd.testing.assert_frame_equal(
        *(pd.DataFrame(own.drop(columns="geometry")) for own in (first, second))
    )


def test_chicot_county_gets_its_soil_orders(fetch, tmp_path):
    land = area(CHICOT, tmp_path / "land.gpkg")
    got = fetch(INPUT=land, DATASETS="ssurgo")
    fetched, by_hand = (
        run("soilorders", INPUT=land, SSURGO=own) for own in (got["SSURGO"], DATA / "ssurgo/AR017")
    )
    same(fetched["OUTPUT"], by_hand["OUTPUT"])
    assert fetched["SOIL_TCO2E"] > 0


def test_rhode_island_gets_its_buffer_and_donors(fetch, tmp_path):
    land = area(RHODE_ISLAND, tmp_path / "land.gpkg")
    sources = fetch(INPUT=land, DATASETS="fia")["FIA"], DATA / "fia/ri-nsvb-2025"
    same(*(run("fiabuffer", INPUT=land, FIA=own)["OUTPUT"] for own in sources))
    donors = [run("fiadonors", PROJECT=land, FIA=own, START_DATE="2018-01-01") for own in sources]
    same(*(own["OUTPUT"] for own in donors))
    assert donors[0]["DONOR_COUNT"] > 20


def test_qgiss_proxy_and_time_out_are_used(process, server, tmp_path):
    """The server is its own proxy, and is then asked for whole addresses."""
    from qgis.core import QgsNetworkAccessManager
    from qgis.PyQt.QtNetwork import QNetworkProxy

    from forestcarbon.core.io import network

    manager = QgsNetworkAccessManager.instance()
    proxy = QNetworkProxy(
        QNetworkProxy.ProxyType.HttpProxy, "127.0.0.1", server.server_port, "me", "p@ss"
    )
    manager.setFallbackProxyAndExcludes(proxy, [], [])
    land = str(area(RHODE_ISLAND, tmp_path / "land.gpkg"))
    try:
        process("getdata", INPUT=land, DATASETS="canopy", OUTPUT=str(tmp_path / "data"))
    finally:
        manager.setFallbackProxyAndExcludes(QNetworkProxy(), [], [])
    ((asked, _, headers),) = server.requests
    assert (
        asked.startswith("http://127.0.0.1")
        and headers["Proxy-Authorization"] == "Basic bWU6cEBzcw=="
    )
    assert network.connection.seconds == QgsNetworkAccessManager.timeout() / 1000
