"""A package that is missing, old or broken is named, and stops only what needs it."""

import platform
import re
import sys

import pandas as pd
import pytest
import scipy
from harness import ROOT
from readers import SCHEDULED
from support import cruise, refused, run

from forestcarbon.core import libraries
from forestcarbon.core.libraries import NEEDS, how_to_get, pip_name, shortfalls


def test_the_package_asks_for_the_versions_that_are_checked_and_tested():
    asked = (ROOT / "pyproject.toml").read_text("utf-8")
    tested = (ROOT / ".ci/least-libraries.txt").read_text("utf-8")
    for module, least in {need.module: need.least for need in NEEDS.values()}.items():
        assert f'"{pip_name(module)}>={least}"' in asked
        assert f"\n{pip_name(module)}=={least}." in tested


def test_nothing_is_said_where_all_is_there():
    assert shortfalls() == ""


def test_an_old_pandas_stops_every_calculation(monkeypatch):
    monkeypatch.setattr(pd, "__version__", "1.2.5")
    said = refused("stocks", **cruise())
    assert "pandas 1.3 or later is needed for every calculation, and this Python has 1.2.5" in said


def test_an_old_scipy_stops_only_the_schedule(monkeypatch):
    monkeypatch.setattr(scipy, "__version__", "1.5.4")
    assert run("stocks", **cruise())["LIVE_TCO2E"] > 0
    assert re.findall("needed for (.*?),", shortfalls()) == ["the baseline harvest schedule"]
    stands = SCHEDULED["STANDS"].assign(forester="ours")
    message = refused("harvestschedule", **SCHEDULED | {"STANDS": stands})
    assert "scipy 1.8 or later" in message and "Not read" not in message


@pytest.mark.parametrize(
    ("system", "words"),
    [("Windows", "OSGeo4W Setup"), ("Darwin", "conda create"), ("Linux", "python3-yaml with")],
)
def test_the_advice_is_for_the_users_system(monkeypatch, tmp_path, system, words):
    monkeypatch.setattr(platform, "system", lambda: system)
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    monkeypatch.setitem(sys.modules, "qgis", libraries)
    assert words in how_to_get("yaml")
    monkeypatch.delitem(sys.modules, "qgis")
    assert how_to_get("yaml") == "Run: python -m pip install --upgrade PyYAML"
