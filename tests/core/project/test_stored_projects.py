"""What each release stored still opens, and gives the same figures in every environment."""

from __future__ import annotations

import re
import shutil
import zipfile

import pandas as pd
import pytest
from harness import ROOT
from support import notes, run

from forestcarbon.core.algorithms.topics import METHODOLOGIES
from forestcarbon.core.published import published

PACKAGES = sorted((ROOT / "tests/stored").glob("*.zip"))


# The corrections that change each stored package's figures. The others verify as they are.
ACR_EXAMPLE = {"cut-timing", "before-the-start", "netting", "issued-periods"}
CORRECTED = {f"0.1.0-{text}": ACR_EXAMPLE for text in METHODOLOGIES if text.startswith("acr")}


def test_every_methodology_has_one():
    assert {path.stem.split("-", 1)[1] for path in PACKAGES} == set(METHODOLOGIES)


@pytest.mark.parametrize("package", PACKAGES, ids=lambda path: path.stem)
def test_package_verifies_or_names_its_corrections_and_can_be_run_over(package, tmp_path):
    corrected = CORRECTED.get(package.stem, set())
    result = run("verify", PACKAGE=package)
    titles = published("corrections", "correction").title
    assert result["VERIFIED"] == (not corrected)
    assert set(filter(None, result["CORRECTIONS"].split("; "))) == set(titles[list(corrected)])
    assert "were altered" not in notes(result)
    with zipfile.ZipFile(package) as archive:
        archive.extractall(tmp_path)
    stored = pd.read_csv(tmp_path / "results/credits.csv")
    stores = {path: path.read_bytes() for path in tmp_path.glob("results/*_store.json")}
    run(
        "runproject",
        PROJECT_FILE=tmp_path / "project/project.yaml",
        OUTPUT=tmp_path / "results",
        HTML_ONLY=True,
    )
    now = pd.read_csv(tmp_path / "results/credits.csv")[stored.columns]
    if corrected:
        now = now[stored.issued]
        stored = stored[stored.issued]
        assert len(stored) and all(path.read_bytes() == was for path, was in stores.items())
    pd.testing.assert_frame_equal(now, stored, rtol=1e-7, check_dtype=False)


def test_a_corrected_package_still_shows_an_altered_file(tmp_path):
    forged = shutil.copy(ROOT / "tests/stored/0.1.0-acr-us-2.1.zip", tmp_path)
    with zipfile.ZipFile(forged, "a") as archive:
        archive.writestr("results/extra.csv", "a")
    assert "altered, added or removed: results/extra.csv" in notes(run("verify", PACKAGE=forged))


def test_every_correction_is_met_in_the_code_and_on_the_upgrade_page():
    source = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("core/**/*.py"))
    marked = set(re.findall(r'corrected\(\s*"([\w-]+)"', source))
    page = (ROOT / "docs/upgrading.md").read_text(encoding="utf-8")
    table = published("corrections")
    assert marked == set(table.correction)
    assert [title for title in table.title if f"| {title} |" not in page] == []
