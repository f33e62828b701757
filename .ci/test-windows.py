#!/usr/bin/env bash
# Files, results, packages and the growth model's child process, in Windows Python under Wine.
set -euo pipefail

cd "$(dirname "$0")/.."
packages=$(mktemp -d)
trap 'rm -rf "$packages"' EXIT

/usr/bin/python3 scripts/exchange_packages.py make "$packages/Linux"
# shellcheck disable=SC2016
.ci/windows bash -ec '
    python.exe scripts/exchange_packages.py verify "$1/Linux"
    python.exe scripts/exchange_packages.py make "$1/Windows"
    FORESTCARBON_TEST_MODELS=PN python.exe -m pytest -c tests/pytest.ini \
        tests/core/io/test_systems.py tests/core/baseline/test_engines.py \
        tests/core/project/test_{users_files,runs}.py \
        -k "not (test_batch or whatever_its_process or explain_replaces or store_that_is_gone)"
' - "$packages"
/usr/bin/python3 scripts/exchange_packages.py verify "$packages/Windows"
