"""What each release stored still opens, and gives the same figures in every environment."""

import zipfile

import pandas as pd
import pytest
from harness import ROOT
from support import run

from forestcarbon.core.algorithms.topics import METHODOLOGIES

PACKAGES = sorted((ROOT / "tests/stored").glob("*.zip"))


def test_every_methodology_has_one():
    assert {path.stem.split("-", 1)[1] for path in PACKAGES} == set(METHODOLOGIES)


@pytest.mark.parametrize("package", PACKAGES, ids=lambda path: path.stem)
def test_package_verifies_and_its_results_can_be_run_over(package, tmp_path):
    assert run("verify", PACKAGE=package)["FIRST_DIFFERENCE"] == ""
    with zipfile.ZipFile(package) as archive:
        archive.extractall(tmp_path)
    stored = pd.read_csv(tmp_path / "results/credits.csv")
    run(
        "runproject",
        PROJECT_FILE=tmp_path / "project/project.yaml",
        OUTPUT=tmp_path / "results",
        HTML_ONLY=True,
    )
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "results/credits.csv")[stored.columns], stored, rtol=1e-7
    )
