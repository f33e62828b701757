"""This module installs pyfvs, libcbm or a variant built from source in the plugin's folder."""

from __future__ import annotations

import os
import re
import shutil
import sys
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ...errors import refusal
from ...io.files.home import home
from ...io.files.scratch import scratch_folder
from ...io.files.writing import move, write_faults
from ...io.network import proxy_variables
from ...io.processes import python_program, run_to_end
from ...job import Monitor
from ...messages import listed

PYFVS = "pyfvs==0.3.10"
LIBCBM = ("libcbm==2.10.2", "numexpr")
# These are the FVS variants that pyfvs's wheels hold, and those that must be built from its source.
IN_WHEELS = ("AK", "BM", "CA", "CI", "EC", "IE", "NC", "OC", "OP", "PN", "SO", "WC", "WS")
FROM_SOURCE = ("CR", "CS", "EM", "KT", "LS", "NE", "SN", "TT", "UT")


def packages_folder() -> Path:
    """Return the folder of installed models. Each Python version has its own compiled modules."""
    return home() / "engines" / str(sys.implementation.cache_tag)


def _pip(words: Sequence[str | Path], monitor: Monitor, **variables: str) -> None:
    command = [python_program(), "-m", "pip", *words, "--no-deps", "--disable-pip-version-check"]
    status, log = run_to_end(command, monitor, env=os.environ | proxy_variables() | variables)
    if status and "No module named pip" in log:
        fix = "Install python3-pip with the system's package manager, or with the OSGeo4W setup."
        raise refusal("this Python has no pip", fix, code="pip-missing")
    if status:
        last = " ".join(log.strip().splitlines()[-6:])[-800:]
        raise refusal("pip failed", f"Check the connection. It said: {last}", code="pip-failed")


@contextmanager
def _scratch() -> Iterator[Path]:
    """Yield a temporary folder on the same disk, so that finished files can be moved into place."""
    with write_faults(str(packages_folder())):
        packages_folder().mkdir(parents=True, exist_ok=True)
        with scratch_folder(packages_folder()) as folder:
            yield folder


def install(requirements: Sequence[str], monitor: Monitor) -> None:
    """Install packages with pip, unless they are all there.

    Their dependencies are left out, since a second numpy beside QGIS's would do harm.
    """
    named = (
        package.replace("==", "-") + ("" if "==" in package else "-*") for package in requirements
    )
    if all(any(packages_folder().glob(f"{name}.dist-info")) for name in named):
        return
    with _scratch() as scratch:
        _pip(["install", "--only-binary", ":all:", "--target", scratch, *requirements], monitor)
        # The metadata marks a package as installed, so it is moved last.
        files = (path for path in scratch.rglob("*") if path.is_file())
        for file in sorted(files, key=lambda path: ".dist-info" in str(path)):
            target = packages_folder() / file.relative_to(scratch)
            target.parent.mkdir(parents=True, exist_ok=True)
            move(file, target)


def build(variants: Sequence[str], monitor: Monitor) -> None:
    """Build FVS variants from the source package of pyfvs.

    That package holds every variant but builds only some, so its list of variants is rewritten.
    """
    if sys.platform == "win32":
        raise refusal(
            "variants are not built on Windows",
            "Install the Forest Service's FVS.",
            code="fvs-build-on-windows",
        )
    if not shutil.which("gfortran"):
        fix = "Install gfortran, a C++ compiler and Python's headers (python3-dev)."
        raise refusal("there is no Fortran compiler", fix, code="fortran-compiler-missing")
    with _scratch() as scratch:
        # Its build runs `python`, which must be the one that the module is for.
        (scratch / "bin").mkdir()
        (scratch / "bin/python").symlink_to(python_program())
        variables = {
            "TMPDIR": str(scratch),
            "PATH": f"{scratch / 'bin'}{os.pathsep}{os.environ.get('PATH', '')}",
        }
        wheel = ["wheel", "--no-cache-dir", "--config-settings"]
        monitor.step(2, "Fetching the source")
        # A build of no variants, with --no-clean, leaves the unpacked source in the scratch folder.
        unpack = [*wheel, "setup-args=-Dfvsvariants=", "--no-clean", "--no-binary", "pyfvs", PYFVS]
        _pip([*unpack, "--wheel-dir", scratch / "empty"], monitor, **variables)
        options = next(scratch.glob("pip-*/*/meson_options.txt"))
        names = [variant.lower() for variant in variants]
        options.write_text(f"option('fvsvariants', type: 'array', value: {names})\n")
        monitor.step(10, f"Building {listed(variants)}, which takes some minutes each")
        _pip(
            [*wheel, "setup-args=-Ddebug=false", options.parent, "--wheel-dir", scratch],
            monitor,
            **variables,
        )
        with zipfile.ZipFile(next(scratch.glob("pyfvs-*.whl"))) as archive:
            modules = [name for name in archive.namelist() if re.match(r"pyfvs/fvs\w\w\.", name)]
            (packages_folder() / "pyfvs").mkdir(exist_ok=True)
            for name in modules:
                move(archive.extract(name, scratch), packages_folder() / name)
