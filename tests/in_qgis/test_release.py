import configparser
import json
import os
import re
import shutil
import subprocess
import zipfile

import pytest
from build_zip import build
from harness import ROOT
from qgis.core import QgsProcessingModelAlgorithm
from record_interface import (
    COLUMNS,
    RECORD,
    REFERENCE,
    algorithms,
    columns_reference,
    interface,
    reference,
)
from review_reference import REVIEW_PAGE, review_reference


@pytest.fixture(scope="module")
def plugin_zip(tmp_path_factory):
    return build(tmp_path_factory.mktemp("dist"))


def test_zip_meets_the_repositorys_rules(plugin_zip):
    with zipfile.ZipFile(plugin_zip) as archive:
        names, about = archive.namelist(), configparser.ConfigParser()
        about.read_string(archive.read("forestcarbon/metadata.txt").decode())
        assert not [
            name
            for name in names
            if (b"\0" in archive.read(name) and not name.endswith(".png"))
            or re.search(r"/(tests|__pycache__|\.)", name)
        ]
    assert all(
        about["general"][key]
        for key in (
            "name",
            "qgisMinimumVersion",
            "description",
            "about",
            "version",
            "author",
            "email",
            "repository",
            "tracker",
            "homepage",
        )
    )
    assert {"forestcarbon/LICENSE", "forestcarbon/docs/tutorial.md"} <= set(names)
    assert {name.split("/")[0] for name in names} == {
        "forestcarbon"
    } and plugin_zip.stat().st_size < 25e6


def test_zip_runs_the_example_in_a_clean_profile(plugin_zip, tmp_path):
    shutil.unpack_archive(plugin_zip, tmp_path / "profiles/default/python/plugins")
    environment = {**os.environ, "FORESTCARBON_PROFILE": str(tmp_path)}
    for algorithm, *values in (
        ("example", f"OUTPUT={tmp_path}/forest"),
        ("runproject", f"PROJECT_FILE={tmp_path}/forest/project.yaml", f"OUTPUT={tmp_path}/out"),
    ):
        subprocess.run(
            [ROOT / "scripts/qgis-process", "run", f"forestcarbon:{algorithm}", "--", *values],
            env=environment,
            check=True,
            capture_output=True,
        )
    assert not (tmp_path / "profiles/default/python/plugins/forestcarbon").is_symlink()
    assert all(
        (tmp_path / "out" / name).stat().st_size
        for name in ("report.html", "report.pdf", "workbook.xlsx")
    )


def test_plugin_loads_with_the_reserve_taken_out(without_the_reserve, tmp_path):
    listed = subprocess.run(
        [ROOT / "scripts/qgis-process", "list"],
        env={**os.environ, "FORESTCARBON_PROFILE": str(tmp_path)},
        check=True,
        capture_output=True,
        text=True,
    ).stdout
    assert "forestcarbon:acrcredits" in listed
    assert "forestcarbon:carcredits" not in listed


def test_nothing_recorded_is_broken(application):
    now, recorded = interface(), json.loads(RECORD.read_text())
    assert {
        name: was
        for name, was in recorded.items()
        if now.get(name) != was
        and not (was.endswith("required") and now.get(name, "").startswith(was.split(",")[0]))
    } == {}
    known = {name.split()[0] for name in recorded}
    assert not [
        name
        for name, kind in now.items()
        if name not in recorded and kind.endswith("required") and name.split()[0] in known
    ]


def test_a_saved_model_stays_valid_when_a_parameter_with_a_default_is_added(application):
    assert not [
        f"{algorithm.name()} {parameter.name()}"
        for algorithm in algorithms()
        if not isinstance(algorithm, QgsProcessingModelAlgorithm)
        for parameter in algorithm.parameterDefinitions()
        if parameter.defaultValue() is not None
        and not parameter.flags() & parameter.Flag.FlagOptional
    ]


def test_record_and_reference_are_up_to_date(application):
    assert set(interface()) <= set(json.loads(RECORD.read_text())), (
        "Run scripts/record_interface.py."
    )
    assert reference() == REFERENCE.read_text(encoding="utf-8"), "Run scripts/record_interface.py."
    assert columns_reference() == COLUMNS.read_text(encoding="utf-8")
    assert review_reference() == REVIEW_PAGE.read_text(encoding="utf-8")
